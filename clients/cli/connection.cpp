#include "clients/cli/connection.h"

#include <chrono>
#include <csignal>
#include <thread>

#include <fmt/format.h>
#include <grpcpp/security/credentials.h>

#include "proto/access/certificates.h"
#include "proto/access/directory.h"
#include "proto/access/secrets.h"
#include "proto/files/text.h"

namespace agelab::cli {
namespace {

// What was given may be a mistyped secret, so it is not shown.
std::string SecretOf(const std::string& token) {
  if (const std::string_view secret = files::Trim(token); access::IsSecret(secret)) {
    return std::string(secret);
  }
  std::error_code ignored;
  if (!std::filesystem::exists(token, ignored)) {
    throw std::runtime_error(
        "--token or AGELAB_TOKEN is neither a token, which is agelab_ and 64 hex digits, nor the "
        "name of a file");
  }
  const std::string content = files::ReadTextFile(token, 4096).text;
  std::string secret(files::Trim(content.substr(0, content.find('\n'))));
  if (access::IsSecret(secret)) return secret;
  throw std::runtime_error("the first line of " + token + " is not a token");
}

struct Handshake {
  access::Owned<SSL_CTX> context{SSL_CTX_new(TLS_client_method())};
  access::Owned<BIO> stream;
  SSL* session = nullptr;  // The stream's.
  bool done = false;
  bool timed_out = false;
};

// It goes through with any certificate, and keeps what it thought of it.
Handshake TryHandshake(const ServerOptions& server) {
  using namespace std::chrono_literals;
  Handshake tried;
  if (server.ca.empty()) {
    SSL_CTX_set_default_verify_paths(tried.context.get());
  } else {
    SSL_CTX_load_verify_file(tried.context.get(), server.ca.c_str());
  }
  tried.stream.reset(BIO_new_ssl_connect(tried.context.get()));
  BIO* const stream = tried.stream.get();
  access::Ensure(stream != nullptr, "TLS cannot be used");
  BIO_get_ssl(stream, &tried.session);
  BIO_set_conn_hostname(stream, server.address.c_str());
  BIO_set_nbio(stream, 1);
  const auto deadline = std::chrono::steady_clock::now() + 2s;
  const auto on_broken_pipe = std::signal(SIGPIPE, SIG_IGN);
  for (; !tried.timed_out; std::this_thread::sleep_for(5ms)) {
    tried.done = BIO_do_handshake(stream) == 1;
    if (tried.done || !BIO_should_retry(stream)) break;
    tried.timed_out = std::chrono::steady_clock::now() > deadline;
  }
  SSL_set_quiet_shutdown(tried.session, 1);
  static_cast<void>(std::signal(SIGPIPE, on_broken_pipe));
  ERR_clear_error();
  return tried;
}

std::optional<std::string> CertificateProblem(const ServerOptions& server, const SSL& session) {
  X509* const certificate = SSL_get0_peer_certificate(&session);
  const auto verdict = SSL_get_verify_result(&session);
  const std::string subject = "the certificate of " + server.address;
  if (verdict == X509_V_ERR_CERT_HAS_EXPIRED || verdict == X509_V_ERR_CERT_NOT_YET_VALID) {
    return subject + " has run out, or a clock is wrong; `agelab access renew` makes a new one";
  }
  if (verdict != X509_V_OK || certificate == nullptr) {
    return fmt::format("{} is not signed by {} ({}); give the lab's ca.crt with --ca or AGELAB_CA",
                       subject, server.ca.empty() ? "a CA that this system trusts" : server.ca,
                       X509_verify_cert_error_string(verdict));
  }
  const std::string host = server.address.substr(0, server.address.rfind(':'));
  if (access::IsFor(*certificate, host)) return std::nullopt;
  return fmt::format(
      "{} is for {}, and not for {}; use one of those names, or add that one with `agelab access "
      "renew --name`",
      subject, fmt::join(access::NamesOf(*certificate), ", "), host);
}

}  // namespace

std::shared_ptr<grpc::ChannelCredentials> CredentialsFor(const ServerOptions& server) {
  if (!server.tls()) return grpc::InsecureChannelCredentials();
  grpc::SslCredentialsOptions options;
  if (!server.ca.empty()) {
    options.pem_root_certs = access::ReadCredential(server.ca);
    access::CertificatesIn(options.pem_root_certs, server.ca);
  }
  if (server.token.empty()) return grpc::SslCredentials(options);
  return grpc::CompositeChannelCredentials(grpc::SslCredentials(options),
                                           grpc::AccessTokenCredentials(SecretOf(server.token)));
}

std::optional<std::string> TlsProblem(const ServerOptions& server) {
  const Handshake tried = TryHandshake(server);
  if (tried.done && server.tls()) return CertificateProblem(server, *tried.session);
  if (tried.done) {
    return server.address +
           " speaks TLS; give the lab's ca.crt and your token with --ca and --token, or in "
           "AGELAB_CA and AGELAB_TOKEN";
  }
  const bool answered = BIO_number_read(SSL_get_rbio(tried.session)) > 0;
  if (!server.tls() || !answered || tried.timed_out) return std::nullopt;
  return server.address +
         " does not speak TLS, and a token is never sent in clear; for a daemon that was started "
         "without --access, leave out --ca and --token, and unset AGELAB_CA and AGELAB_TOKEN";
}

}  // namespace agelab::cli
