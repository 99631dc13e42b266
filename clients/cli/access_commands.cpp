#include <filesystem>

#include <fmt/format.h>
#include <google/protobuf/util/time_util.h>
#include <nlohmann/json.hpp>

#include "clients/cli/commands.h"
#include "clients/cli/daemon.h"
#include "clients/cli/format.h"
#include "clients/cli/json.h"
#include "proto/access/certificates.h"
#include "proto/access/directory.h"
#include "proto/access/tokens.h"
#include "proto/files/names.h"

namespace agelab::cli {
namespace {

namespace fs = std::filesystem;

constexpr const char* kFirstAdmin = "admin";

Json TokenJson(const v1::Token& token) {
  Json json = ToJson(token);
  json.erase("sha256");
  return json;
}

// Only the secret goes to standard output, so that it can be sent to a file.
void ShowSecret(const v1::CreateTokenResponse& minted, const Arguments& arguments,
                Json more = Json::object()) {
  if (arguments.json) {
    more["token"] = TokenJson(minted.token());
    more["secret"] = minted.secret();
    PrintJson(more);
    return;
  }
  fmt::print(stderr, "The token of {}, with the role {}, is shown only this once.\n",
             minted.token().name(), files::Word(minted.token().role()));
  fmt::print("{}\n", minted.secret());
}

access::Owned<X509> CertificateAt(const fs::path& file) {
  return std::move(access::CertificatesIn(access::ReadCredential(file), file).front());
}

access::Owned<EVP_PKEY> KeyAt(const fs::path& file) {
  return access::KeyIn(access::ReadCredential(file), file);
}

// The key may have been moved out of `served` by itself.
access::Authority AuthorityAt(const fs::path& directory, const fs::path& served) {
  if (!exists(directory / access::kCaKey)) {
    throw std::runtime_error(
        fmt::format("there is no {}; give the directory that has the CA's key with --signer",
                    (directory / access::kCaKey).string()));
  }
  const bool alone =
      !exists(directory / access::kCaCertificate) && exists(served / access::kCaCertificate);
  return {CertificateAt((alone ? served : directory) / access::kCaCertificate),
          KeyAt(directory / access::kCaKey)};
}

// Returns the same for --json.
Json TellOfCertificate(const X509& certificate, const fs::path& directory, bool quietly) {
  const std::vector<std::string> names = access::NamesOf(certificate);
  const auto expiry = google::protobuf::util::TimeUtil::TimeTToTimestamp(
      std::chrono::system_clock::to_time_t(access::ExpiryOf(certificate)));
  const std::string ca = directory / access::kCaCertificate;
  if (!quietly) {
    fmt::print(stderr, "The certificate is for {}, until {}.\nClients need {}.\n",
               fmt::join(names, ", "), When(expiry), ca);
  }
  return Json{{"ca", ca}, {"names", names}, {"expire_time", ToJson(expiry)}};
}

v1::CreateTokenResponse ReplaceFirstAdmin(const fs::path& directory) {
  v1::CreateTokenResponse minted = access::Mint(kFirstAdmin, v1::ROLE_ADMIN, "");
  access::TokenFile tokens(directory);
  do {
    tokens.Remove(kFirstAdmin);
  } while (!tokens.Add(minted.token()));
  return minted;
}

}  // namespace

void InitAccess(const Arguments& arguments) {
  using access::Readers;
  const AccessOptions& options = arguments.access;
  const fs::path directory = options.directory;
  const access::Authority authority =
      options.signer.empty() ? access::NewAuthority() : AuthorityAt(options.signer, directory);
  const access::Owned<EVP_PKEY> key = access::NewKey();
  std::vector<std::string> names = options.hosts;
  names.insert(names.end(), {"localhost", "127.0.0.1", "::1"});
  const access::Owned<X509> certificate = access::Issue(authority, *key, names);

  create_directories(directory);
  {
    const access::DirectoryTurn turn(directory);
    for (const char* name : {access::kCaCertificate, access::kCaKey, access::kServerCertificate,
                             access::kServerKey, access::kTokens}) {
      if (!exists(symlink_status(directory / name))) continue;
      throw std::runtime_error((directory / name).string() +
                               " exists, and is never overwritten; see `agelab access renew` and "
                               "`agelab access reset`, or choose another directory");
    }
    const auto write = [&](const char* name, const auto& content, Readers readers) {
      access::WriteCredential(directory / name, access::ToPem(content), readers);
    };
    if (options.signer.empty()) write(access::kCaKey, *authority.key, Readers::kOwner);
    write(access::kCaCertificate, *authority.certificate, Readers::kAll);
    write(access::kServerKey, *key, Readers::kOwner);
    write(access::kServerCertificate, *certificate, Readers::kAll);
  }
  const v1::CreateTokenResponse minted = ReplaceFirstAdmin(directory);
  ShowSecret(minted, arguments, TellOfCertificate(*certificate, directory, arguments.json));
}

// The key stays, so that one file changes, in one step.
void RenewAccess(const Arguments& arguments) {
  const AccessOptions& options = arguments.access;
  const fs::path directory = options.directory;
  const fs::path file = directory / access::kServerCertificate;
  const access::Owned<X509> old = CertificateAt(file);
  const access::Authority authority =
      AuthorityAt(options.signer.empty() ? options.directory : options.signer, options.directory);
  if (X509_check_issued(authority.certificate.get(), old.get()) != X509_V_OK) {
    throw std::runtime_error(file.string() + " is not from this CA; renew it where it came from");
  }
  std::vector<std::string> names = access::NamesOf(*old);
  names.insert(names.end(), options.hosts.begin(), options.hosts.end());
  const access::Owned<X509> renewed =
      access::Issue(authority, *KeyAt(directory / access::kServerKey), names);
  access::WriteCredential(file, access::ToPem(*renewed), access::Readers::kAll);
  const Json told = TellOfCertificate(*renewed, directory, arguments.json);
  if (arguments.json) PrintJson(told);
}

void ResetAccess(const Arguments& arguments) {
  const fs::path directory = arguments.access.directory;
  if (!exists(directory / access::kServerCertificate)) {
    throw std::runtime_error(fmt::format("{} is not an access directory: it has no {}",
                                         directory.string(), access::kServerCertificate));
  }
  ShowSecret(ReplaceFirstAdmin(directory), arguments);
}

void CreateToken(const Arguments& arguments) {
  if (const auto problem = files::NameProblem(arguments.access.name)) throw UsageError(*problem);
  v1::CreateTokenRequest request;
  request.set_name(arguments.access.name);
  request.set_role(static_cast<v1::Role>(
      files::EnumNumber(v1::Role_descriptor(), arguments.access.role).value_or(0)));
  ShowSecret(Daemon(arguments.server).Call(request), arguments);
}

void ListTokens(const Arguments& arguments) {
  const v1::ListTokensResponse all = Daemon(arguments.server).AllTokens();
  Json list = Json::array();
  TextTable table({"name", "role", "made", "by"});
  for (const v1::Token& token : all.tokens()) {
    list.push_back(TokenJson(token));
    table.Add({token.name(), files::Word(token.role()), When(token.create_time()),
               token.creator().empty() ? "(agelab access)" : token.creator()});
  }
  arguments.json ? PrintJson(Json{{"tokens", list}}) : fmt::print("{}", table.ToString());
}

void RevokeToken(const Arguments& arguments) {
  if (const auto problem = files::NameProblem(arguments.access.name)) throw UsageError(*problem);
  v1::RevokeTokenRequest request;
  request.set_name(arguments.access.name);
  const v1::Token token = Daemon(arguments.server).Call(request);
  arguments.json ? PrintJson(TokenJson(token))
                 : fmt::print("The token of {} is revoked.\n", token.name());
}

void ShowCaller(const Arguments& arguments) {
  const v1::Caller caller = Daemon(arguments.server).Call(v1::GetCallerRequest());
  arguments.json ? PrintJson(caller)
                 : fmt::print("{}, with the role {}{}\n", caller.name(), files::Word(caller.role()),
                              caller.open() ? "; this daemon asks for no tokens" : "");
}

}  // namespace agelab::cli
