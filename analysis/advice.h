#pragma once

#include <string_view>

// What messages advise, in words that suit any client. A client may look for them, to add how it is
// done there.
namespace agelab::advice {

inline constexpr std::string_view kPath = "choose a path";
inline constexpr std::string_view kAutomaticPath = "have the path chosen automatically";
inline constexpr std::string_view kThreshold = "set a threshold";
inline constexpr std::string_view kQuantity = "choose a quantity";
inline constexpr std::string_view kSkip = "skip a first phase";
inline constexpr std::string_view kFromPeak = "start each path at its peak";
inline constexpr std::string_view kMixed = "fit with mixed effects";
inline constexpr std::string_view kCompare = "compare it with other laws";
inline constexpr std::string_view kSampleSize = "state the sample size";
inline constexpr std::string_view kSweepTemperature = "state their temperature";
inline constexpr std::string_view kLeastCurrent = "leave out noisy small currents";
inline constexpr std::string_view kShunt = "allow for leakage in the model";

}  // namespace agelab::advice
