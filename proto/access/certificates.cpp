#include "proto/access/certificates.h"

#include <algorithm>
#include <array>
#include <ctime>

#include <arpa/inet.h>
#include <fmt/format.h>
#include <openssl/pem.h>

#include "proto/access/secrets.h"
#include "proto/files/text.h"

namespace agelab::access {
namespace {

constexpr int kAuthorityDays = 20 * 365;
// Apple's systems refuse one of over 825.
constexpr int kServerDays = 824;
constexpr std::size_t kMostNames = 100;
constexpr const char* kCannotMake = "the certificate cannot be made";

std::string AddressText(int family, const void* bytes) {
  std::array<char, INET6_ADDRSTRLEN> text{};
  inet_ntop(family, bytes, text.data(), text.size());
  return text.data();
}

bool IsHostName(const std::string& name) {
  constexpr std::size_t kLongest = 253;
  const auto is_label = [](std::string_view label) {
    return !label.empty() && label.size() < 64 && !label.starts_with('-') && !label.ends_with('-');
  };
  return name.size() <= kLongest &&
         name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-.") == std::string::npos &&
         name.find_first_not_of("0123456789.") != std::string::npos &&
         std::ranges::all_of(files::Split(name, '.'), is_label);
}

// As OpenSSL's configuration has it, and the same for all spellings of one name.
std::string AlternativeName(const std::string& name) {
  for (const int family : {AF_INET, AF_INET6}) {
    in6_addr bytes{};
    if (inet_pton(family, name.c_str(), &bytes) == 1) return "IP:" + AddressText(family, &bytes);
  }
  if (const std::string lower = files::Lower(name); IsHostName(lower)) return "DNS:" + lower;
  throw std::runtime_error(files::Quoted(name) +
                           " is neither a host name nor an IP address; give it with no port");
}

using Extensions = std::vector<std::pair<int, std::string>>;

// Signed by itself when there is no `issuer`.
Owned<X509> Signed(const std::string& subject, EVP_PKEY& key, int days,
                   const Extensions& extensions, const Authority* issuer) {
  constexpr int kSerialBits = 127;
  Owned<X509> made(X509_new());
  const Owned<BIGNUM> serial(BN_new());
  Ensure(made && serial, kCannotMake);
  X509* const signer = issuer != nullptr ? issuer->certificate.get() : made.get();
  // It is good from yesterday, for clients whose clocks are behind.
  Ensure(X509_set_version(made.get(), X509_VERSION_3) == 1 &&
             BN_rand(serial.get(), kSerialBits, BN_RAND_TOP_ONE, BN_RAND_BOTTOM_ANY) == 1 &&
             BN_to_ASN1_INTEGER(serial.get(), X509_get_serialNumber(made.get())) != nullptr &&
             X509_time_adj_ex(X509_getm_notBefore(made.get()), -1, 0, nullptr) != nullptr &&
             X509_time_adj_ex(X509_getm_notAfter(made.get()), days - 1, 0, nullptr) != nullptr &&
             X509_NAME_add_entry_by_txt(X509_get_subject_name(made.get()), "CN", MBSTRING_UTF8,
                                        reinterpret_cast<const unsigned char*>(subject.c_str()), -1,
                                        -1, 0) == 1 &&
             X509_set_issuer_name(made.get(), X509_get_subject_name(signer)) == 1 &&
             X509_set_pubkey(made.get(), &key) == 1,
         kCannotMake);
  X509V3_CTX context{};
  X509V3_set_ctx(&context, signer, made.get(), nullptr, nullptr, 0);
  for (const auto& [id, value] : extensions) {
    const Owned<X509_EXTENSION> extension(
        X509V3_EXT_conf_nid(nullptr, &context, id, value.c_str()));
    Ensure(extension && X509_add_ext(made.get(), extension.get(), -1) == 1, kCannotMake);
  }
  Ensure(X509_sign(made.get(), issuer != nullptr ? issuer->key.get() : &key, EVP_sha256()) > 0,
         kCannotMake);
  return made;
}

template <typename Write>
std::string Written(Write write) {
  const Owned<BIO> memory(BIO_new(BIO_s_mem()));
  Ensure(memory && write(memory.get()) == 1, "PEM cannot be written");
  std::string pem(BIO_ctrl_pending(memory.get()), '\0');
  BIO_read(memory.get(), pem.data(), static_cast<int>(pem.size()));
  return pem;
}

Owned<BIO> ReaderOf(const std::string& pem) {
  return Owned<BIO>(BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())));
}

// By default OpenSSL would ask on the terminal.
int NoPassphrase(char* /*into*/, int /*size*/, int /*writing*/, void* /*data*/) { return -1; }

}  // namespace

Owned<EVP_PKEY> NewKey() {
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-vararg)
  Owned<EVP_PKEY> key(EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256"));
  Ensure(key != nullptr, "a key cannot be made");
  return key;
}

Authority NewAuthority() {
  Authority authority{.key = NewKey()};
  // Each has its own name, so that a browser can trust those of several labs.
  authority.certificate =
      Signed("agelab lab CA " + Sha256(NewSecret()).substr(0, 8), *authority.key, kAuthorityDays,
             {{NID_basic_constraints, "critical,CA:TRUE,pathlen:0"},
              {NID_key_usage, "critical,keyCertSign,cRLSign"},
              {NID_subject_key_identifier, "hash"}},
             nullptr);
  return authority;
}

Owned<X509> Issue(const Authority& authority, EVP_PKEY& key,
                  const std::vector<std::string>& names) {
  std::vector<std::string> alternatives;
  for (const std::string& name : names) {
    std::string alternative = AlternativeName(name);
    if (std::ranges::count(alternatives, alternative) == 0) {
      alternatives.push_back(std::move(alternative));
    }
    if (alternatives.size() > kMostNames) {
      throw std::runtime_error(fmt::format("a certificate has at most {} names", kMostNames));
    }
  }
  Ensure(X509_check_private_key(authority.certificate.get(), authority.key.get()) == 1,
         "the CA's key is not that of its certificate");
  return Signed("agelab daemon", key, kServerDays,
                {{NID_basic_constraints, "critical,CA:FALSE"},
                 {NID_key_usage, "critical,digitalSignature"},
                 {NID_ext_key_usage, "serverAuth"},
                 {NID_subject_key_identifier, "hash"},
                 {NID_authority_key_identifier, "keyid"},
                 {NID_subject_alt_name, fmt::format("{}", fmt::join(alternatives, ","))}},
                &authority);
}

std::string ToPem(const X509& certificate) {
  return Written([&](BIO* out) { return PEM_write_bio_X509(out, &certificate); });
}

std::string ToPem(const EVP_PKEY& key) {
  return Written([&](BIO* out) {
    return PEM_write_bio_PrivateKey(out, &key, nullptr, nullptr, 0, nullptr, nullptr);
  });
}

std::vector<Owned<X509>> CertificatesIn(const std::string& pem, const std::string& file) {
  const Owned<BIO> in = ReaderOf(pem);
  std::vector<Owned<X509>> certificates;
  while (X509* const next = PEM_read_bio_X509(in.get(), nullptr, NoPassphrase, nullptr)) {
    certificates.emplace_back(next);
  }
  ERR_clear_error();
  Ensure(!certificates.empty(), file + " has no certificate in PEM");
  return certificates;
}

Owned<EVP_PKEY> KeyIn(const std::string& pem, const std::string& file) {
  Owned<EVP_PKEY> key(PEM_read_bio_PrivateKey(ReaderOf(pem).get(), nullptr, NoPassphrase, nullptr));
  Ensure(key != nullptr, file + " has no private key in PEM, or has one with a passphrase");
  return key;
}

std::vector<std::string> NamesOf(const X509& certificate) {
  const Owned<GENERAL_NAMES> all(static_cast<GENERAL_NAMES*>(
      X509_get_ext_d2i(&certificate, NID_subject_alt_name, nullptr, nullptr)));
  std::vector<std::string> names;
  for (int i = 0; i < sk_GENERAL_NAME_num(all.get()); ++i) {
    int type = 0;
    const auto* const value = static_cast<const ASN1_STRING*>(
        GENERAL_NAME_get0_value(sk_GENERAL_NAME_value(all.get(), i), &type));
    if (type != GEN_DNS && type != GEN_IPADD) continue;
    const unsigned char* const bytes = ASN1_STRING_get0_data(value);
    const std::size_t size = ASN1_STRING_length(value);
    if (type == GEN_DNS) {
      names.emplace_back(bytes, bytes + size);
    } else if (size == sizeof(in_addr) || size == sizeof(in6_addr)) {
      names.push_back(AddressText(size == sizeof(in_addr) ? AF_INET : AF_INET6, bytes));
    }
  }
  return names;
}

bool IsFor(X509& certificate, std::string host) {
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  // To OpenSSL, a name that starts with a dot stands for all those under it.
  if (host.empty() || host.starts_with('.')) return false;
  return X509_check_ip_asc(&certificate, host.c_str(), 0) == 1 ||
         X509_check_host(&certificate, host.data(), host.size(), 0, nullptr) == 1;
}

std::chrono::system_clock::time_point ExpiryOf(const X509& certificate) {
  constexpr std::time_t kLatest = 9'000'000'000;  // The clock cannot hold the year 9999.
  std::tm time{};
  Ensure(ASN1_TIME_to_tm(X509_get0_notAfter(&certificate), &time) == 1,
         "the certificate has no end date");
  return std::chrono::system_clock::from_time_t(std::min(timegm(&time), kLatest));
}

}  // namespace agelab::access
