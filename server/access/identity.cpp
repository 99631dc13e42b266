#include "server/access/identity.h"

#include <utility>

#include <fmt/chrono.h>
#include <spdlog/spdlog.h>

#include "proto/access/certificates.h"
#include "proto/access/directory.h"

namespace agelab::access {
namespace {

X509& CertificateOf(const Identity::Keys& keys) {
  return *SSL_CTX_get0_certificate(keys.context.get());
}

Owned<SSL_CTX> ContextFor(const Identity::Keys& keys, const std::string& chain_file,
                          const std::string& key_file) {
  const std::vector<Owned<X509>> chain = CertificatesIn(keys.chain_pem, chain_file);
  const Owned<EVP_PKEY> key = KeyIn(keys.key_pem, key_file);
  Ensure(X509_check_private_key(chain.front().get(), key.get()) == 1,
         key_file + " is not the key of the first certificate in " + chain_file);
  Owned<SSL_CTX> context(SSL_CTX_new(TLS_server_method()));
  const std::string failure = chain_file + " cannot be used";
  Ensure(context && SSL_CTX_set_min_proto_version(context.get(), TLS1_2_VERSION) == 1 &&
             SSL_CTX_set_cipher_list(context.get(), "ECDHE+AESGCM:ECDHE+CHACHA20") == 1 &&
             SSL_CTX_use_certificate(context.get(), chain.front().get()) == 1 &&
             SSL_CTX_use_PrivateKey(context.get(), key.get()) == 1,
         failure);
  for (std::size_t i = 1; i < chain.size(); ++i) {
    Ensure(SSL_CTX_add1_chain_cert(context.get(), chain[i].get()) == 1, failure);
  }
  SSL_CTX_set_mode(context.get(), SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_RELEASE_BUFFERS);
  return context;
}

}  // namespace

Identity::Identity(std::filesystem::path directory) : directory_(std::move(directory)) {
  if (!exists(directory_ / kServerCertificate)) {
    throw std::runtime_error(fmt::format("there is no {}; `agelab access init {}` makes one",
                                         (directory_ / kServerCertificate).string(),
                                         directory_.string()));
  }
  Reload();
}

void Identity::Reload() {
  namespace fs = std::filesystem;
  constexpr std::chrono::days kNotice{30};
  const fs::path chain_file = directory_ / kServerCertificate;
  const fs::path key_file = directory_ / kServerKey;
  Keys keys{ReadCredential(chain_file), ReadCredential(key_file)};
  if (keys_ && keys_->chain_pem == keys.chain_pem && keys_->key_pem == keys.key_pem) return;
  if ((fs::status(key_file).permissions() & fs::perms::others_all) != fs::perms::none) {
    throw std::runtime_error(key_file.string() + " is open to every user; give it mode 600");
  }
  keys.context = ContextFor(keys, chain_file, key_file);
  // One that has run out is no reason to leave a rack without its daemon.
  const auto expiry = ExpiryOf(CertificateOf(keys));
  if (keys_ &&
      expiry < std::min(std::chrono::system_clock::now(), ExpiryOf(CertificateOf(*keys_)))) {
    throw std::runtime_error(chain_file.string() + " has run out");
  }
  const bool soon = expiry < std::chrono::system_clock::now() + kNotice;
  spdlog::log(soon ? spdlog::level::warn : spdlog::level::info,
              "the certificate is good until {:%F}{}",
              fmt::gmtime(std::chrono::system_clock::to_time_t(expiry)),
              soon ? "; see `agelab access renew`" : "");
  keys_ = std::make_shared<const Keys>(std::move(keys));
}

std::shared_ptr<const Identity::Keys> Identity::Current() {
  const std::scoped_lock lock(mutex_);
  try {
    Reload();
    last_problem_.clear();
  } catch (const std::exception& error) {
    if (std::exchange(last_problem_, error.what()) != error.what()) {
      spdlog::error("{}; the certificate from before stays in use", error.what());
    }
  }
  return keys_;
}

bool Identity::Names(const std::string& host) {
  const std::scoped_lock lock(mutex_);
  return IsFor(CertificateOf(*keys_), host);
}

std::string Identity::FirstName() {
  const std::vector<std::string> names = NamesOf(CertificateOf(*Current()));
  return names.empty() ? "" : names.front();
}

std::chrono::system_clock::time_point Identity::expire_time() {
  return ExpiryOf(CertificateOf(*Current()));
}

}  // namespace agelab::access
