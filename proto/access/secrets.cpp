#include "proto/access/secrets.h"

#include <algorithm>
#include <array>

#include <fmt/format.h>
#include <openssl/rand.h>

#include "proto/access/openssl.h"

namespace agelab::access {
namespace {

using Bits256 = std::array<unsigned char, 32>;

std::string InHex(const Bits256& bits) { return fmt::format("{:02x}", fmt::join(bits, "")); }

std::size_t HexDigitsAt(std::string_view text, std::size_t start) {
  return std::min(text.find_first_not_of("0123456789abcdef", start), text.size()) - start;
}

}  // namespace

std::string NewSecret() {
  Bits256 bits{};
  Ensure(RAND_priv_bytes(bits.data(), sizeof bits) == 1, "there are no random numbers to be had");
  return std::string(kSecretPrefix) + InHex(bits);
}

bool IsSecret(std::string_view text) {
  constexpr std::size_t kDigits = 2 * sizeof(Bits256);
  return text.starts_with(kSecretPrefix) && text.size() == kSecretPrefix.size() + kDigits &&
         HexDigitsAt(text, kSecretPrefix.size()) == kDigits;
}

std::string WithoutSecrets(std::string text) {
  constexpr std::size_t kHarmlessDigits = 16;
  for (std::size_t at = 0; (at = text.find(kSecretPrefix, at)) != std::string::npos;) {
    at += kSecretPrefix.size();
    const std::size_t digits = HexDigitsAt(text, at);
    if (digits > kHarmlessDigits) text.replace(at, digits, "...");
  }
  return text;
}

std::string Sha256(std::string_view bytes) {
  Bits256 bits{};
  Ensure(EVP_Digest(bytes.data(), bytes.size(), bits.data(), nullptr, EVP_sha256(), nullptr) == 1,
         "SHA-256 failed");
  return InHex(bits);
}

}  // namespace agelab::access
