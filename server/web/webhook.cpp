#include "server/web/webhook.h"

#include <condition_variable>
#include <memory>
#include <utility>

#include <curl/curl.h>
#include <fmt/core.h>
#include <google/protobuf/struct.pb.h>
#include <spdlog/spdlog.h>

#include "storage/rows.h"

namespace agelab::web {
namespace {

using namespace std::chrono_literals;

constexpr std::chrono::milliseconds kFirstRetry = 250ms;
constexpr std::chrono::milliseconds kLongestRetry = 1min;

// Chat services show "text", and ignore the rest.
std::string BodyOf(const v1::Alarm& alarm) {
  const std::string subject =
      alarm.run().empty() ? "" : fmt::format("{} {}: ", alarm.run(), alarm.cell());
  google::protobuf::Value text;
  text.set_string_value(fmt::format("agelab alarm {}{}: {}{}", alarm.id(),
                                    alarm.simulated() ? " (simulated)" : "", subject,
                                    alarm.message()));
  return fmt::format(R"({{"text":{},"alarm":{}}})", storage::ToJson(text), storage::ToJson(alarm));
}

void Post(const std::string& url, const std::string& body, const std::stop_token& stop) {
  const std::unique_ptr<CURL, void (*)(CURL*)> curl(curl_easy_init(), curl_easy_cleanup);
  const std::unique_ptr<curl_slist, void (*)(curl_slist*)> headers(
      curl_slist_append(nullptr, "Content-Type: application/json"), curl_slist_free_all);
  const auto set = [&](CURLoption option, auto value) {
    curl_easy_setopt(curl.get(), option, value);  // NOLINT(cppcoreguidelines-pro-type-vararg)
  };
  set(CURLOPT_URL, url.c_str());
  set(CURLOPT_POSTFIELDS, body.c_str());
  set(CURLOPT_HTTPHEADER, headers.get());
  set(CURLOPT_TIMEOUT, 20L);
  set(CURLOPT_NOSIGNAL, 1L);
  set(CURLOPT_NOPROXY, "localhost,127.0.0.1,::1");
  set(CURLOPT_WRITEFUNCTION, +[](char*, std::size_t, std::size_t size, void*) { return size; });
  set(CURLOPT_NOPROGRESS, 0L);
  set(CURLOPT_XFERINFODATA, &stop);
  set(
      CURLOPT_XFERINFOFUNCTION, +[](void* token, curl_off_t, curl_off_t, curl_off_t, curl_off_t) {
        return static_cast<const std::stop_token*>(token)->stop_requested() ? 1 : 0;
      });
  if (const CURLcode code = curl_easy_perform(curl.get()); code != CURLE_OK) {
    throw std::runtime_error(curl_easy_strerror(code));
  }
  long status = 0;
  curl_easy_getinfo(curl.get(), CURLINFO_RESPONSE_CODE, &status);
  if (status / 100 != 2) throw std::runtime_error(fmt::format("it answers with status {}", status));
}

}  // namespace

Webhook::Webhook(std::string url, storage::Store& store) : url_(std::move(url)), store_(store) {
  if (!url_.starts_with("http://") && !url_.starts_with("https://")) {
    throw std::invalid_argument("--webhook needs a URL that starts with http:// or https://");
  }
  curl_global_init(CURL_GLOBAL_DEFAULT);
  thread_ = std::jthread([this](const std::stop_token& stop) { Deliver(stop); });
}

void Webhook::PostUnstored(const v1::Alarm& alarm) {
  const std::scoped_lock lock(mutex_);
  unstored_.push_back(alarm);
}

bool Webhook::DeliverOne(const std::stop_token& stop) {
  if (std::unique_lock lock(mutex_); !unstored_.empty()) {
    const std::string body = BodyOf(unstored_.front());
    lock.unlock();
    Post(url_, body, stop);
    lock.lock();
    unstored_.pop_front();
    return true;
  }
  const std::optional<v1::Alarm> alarm = store_.Read().FirstUndeliveredAlarm();
  if (!alarm) return false;
  Post(url_, BodyOf(*alarm), stop);
  store_.Commit([&](storage::Transaction& writer) { writer.MarkDelivered(alarm->id()); });
  return true;
}

void Webhook::Deliver(const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any sleeper;
  for (auto back_off = kFirstRetry; !stop.stop_requested();) {
    auto rest = kFirstRetry;
    try {
      if (DeliverOne(stop)) {
        back_off = kFirstRetry;
        continue;
      }
    } catch (const std::runtime_error& error) {
      // The URL stays out of the log: it often holds a secret.
      spdlog::warn("the webhook failed ({}); trying again", error.what());
      rest = std::exchange(back_off, std::min(2 * back_off, kLongestRetry));
    }
    sleeper.wait_for(lock, stop, rest, [] { return false; });
  }
}

}  // namespace agelab::web
