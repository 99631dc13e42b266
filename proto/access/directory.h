#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

// The files of an access directory.
namespace agelab::access {

inline constexpr const char* kCaCertificate = "ca.crt";
inline constexpr const char* kCaKey = "ca.key";
inline constexpr const char* kServerCertificate = "server.crt";
inline constexpr const char* kServerKey = "server.key";
inline constexpr const char* kTokens = "tokens.json";

// Throws files::Refusal.
std::string ReadCredential(const std::filesystem::path& file);

enum class Readers : std::uint8_t { kOwner, kAll };

// Replaces the file in one step, which survives a power cut. It goes to the directory's owner, so
// that what root writes the daemon can still read. Throws std::system_error.
void WriteCredential(const std::filesystem::path& file, std::string_view content, Readers readers);

// Waits until no other thread or process has one on the directory.
class DirectoryTurn {
 public:
  explicit DirectoryTurn(const std::filesystem::path& directory);
  DirectoryTurn(const DirectoryTurn&) = delete;
  DirectoryTurn& operator=(const DirectoryTurn&) = delete;
  ~DirectoryTurn();

 private:
  int descriptor_;
};

}  // namespace agelab::access
