#pragma once

#include <string>
#include <string_view>

namespace agelab::access {

// Lets people and scanners know a token when they see one.
inline constexpr std::string_view kSecretPrefix = "agelab_";

// The prefix and 256 random bits in hex. With so many, a plain hash is safe to store.
std::string NewSecret();
bool IsSecret(std::string_view text);

// With whatever looks like a secret, or a good part of one, blanked out.
std::string WithoutSecrets(std::string text);

// In hex.
std::string Sha256(std::string_view bytes);

}  // namespace agelab::access
