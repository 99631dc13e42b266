#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "proto/access/openssl.h"

// X.509, for a lab that is its own authority. All of it throws std::runtime_error.
namespace agelab::access {

Owned<EVP_PKEY> NewKey();

struct Authority {
  Owned<X509> certificate;
  Owned<EVP_PKEY> key;
};

Authority NewAuthority();

// For a server that goes by these host names and IP addresses.
Owned<X509> Issue(const Authority& authority, EVP_PKEY& key, const std::vector<std::string>& names);

std::string ToPem(const X509& certificate);
std::string ToPem(const EVP_PKEY& key);

// At least one. `file` is for messages.
std::vector<Owned<X509>> CertificatesIn(const std::string& pem, const std::string& file);
Owned<EVP_PKEY> KeyIn(const std::string& pem, const std::string& file);

std::vector<std::string> NamesOf(const X509& certificate);
// `host` is a name, or an address with or without brackets.
bool IsFor(X509& certificate, std::string host);
std::chrono::system_clock::time_point ExpiryOf(const X509& certificate);

}  // namespace agelab::access
