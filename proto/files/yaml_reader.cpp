#include "proto/files/yaml_reader.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include <fmt/core.h>
#include <google/protobuf/descriptor.h>
#include <google/protobuf/message.h>
#include <yaml-cpp/yaml.h>

#include "agelab/v1/plan.pb.h"
#include "proto/files/names.h"
#include "proto/files/quantity.h"
#include "proto/files/spelling.h"
#include "proto/files/text.h"

namespace agelab::files {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

// Aliases can make a small file stand for a huge one.
constexpr int kMaxValues = 500'000;
constexpr int kMaxMergeDepth = 16;

double ToDouble(const std::string& text, const FieldDescriptor& field) {
  if (const auto dimension = SpellingOf(field).dimension) return ParseQuantity(text, *dimension);
  if (const auto number = ParseNumber(text)) return *number;
  throw Refusal(Quoted(text) + " is not a plain number");
}

int ToInt(const std::string& text) {
  const std::optional<double> number = ParseNumber(text);
  if (!number || *number != std::floor(*number) || std::abs(*number) > 1e9) {
    throw Refusal(Quoted(text) + " is not a whole number of up to nine digits");
  }
  return static_cast<int>(*number);
}

bool ToBool(const std::string& text) {
  const std::string word = Lower(text);
  if (word == "true" || word == "yes") return true;
  if (word == "false" || word == "no") return false;
  throw Refusal(Quoted(text) + " is neither true nor false");
}

int ToEnum(const std::string& text, const FieldDescriptor& field) {
  const bool stress = field.enum_type() == v1::Stress_descriptor();
  if (stress && text == "temperature") return v1::STRESS_TEMP;
  if (stress && text == "humidity") return v1::STRESS_RH;
  if (const auto number = EnumNumber(field.enum_type(), text)) return *number;
  throw Refusal(fmt::format("{} is not known; {}", Quoted(text),
                            Suggestion(text, EnumWords(field.enum_type()))));
}

void StoreScalar(const std::string& text, Message& message, const FieldDescriptor& field) {
  using google::protobuf::Reflection;
  const auto store = [&](auto set, auto add, auto value) {
    (message.GetReflection()->*(field.is_repeated() ? add : set))(&message, &field,
                                                                  std::move(value));
  };
  switch (field.cpp_type()) {
    case FieldDescriptor::CPPTYPE_DOUBLE:
      store(&Reflection::SetDouble, &Reflection::AddDouble, ToDouble(text, field));
      break;
    case FieldDescriptor::CPPTYPE_INT32:
      store(&Reflection::SetInt32, &Reflection::AddInt32, ToInt(text));
      break;
    case FieldDescriptor::CPPTYPE_BOOL:
      store(&Reflection::SetBool, &Reflection::AddBool, ToBool(text));
      break;
    case FieldDescriptor::CPPTYPE_ENUM:
      store(&Reflection::SetEnumValue, &Reflection::AddEnumValue, ToEnum(text, field));
      break;
    default:
      store(&Reflection::SetString, &Reflection::AddString, text);
  }
}

std::string ScalarOf(const YAML::Node& node) {
  if (node.IsNull()) throw Refusal("the value is missing");
  if (!node.IsScalar()) throw Refusal("a single value is expected here");
  if (!IsUtf8(node.Scalar())) throw Refusal("the text is not UTF-8");
  return std::string(Trim(node.Scalar()));
}

class Reader {
 public:
  explicit Reader(Problems& problems) : problems_(problems) {}

  void ReadMessage(const YAML::Node& node, Message& message, const std::string& path) {
    std::set<std::string> seen;
    if (!node.IsNull()) ReadKeys(node, message, path, seen, 0);
  }

 private:
  // `taken` has the keys that a mapping nearer the top of the merge has set.
  void ReadKeys(const YAML::Node& node, Message& message, const std::string& path,
                std::set<std::string>& taken, int merge_depth) {
    if (!node.IsMap()) throw Refusal("keys with values are expected here, as in `name: value`");
    if (merge_depth > kMaxMergeDepth) throw Refusal("merges are nested too deeply");
    std::set<std::string> own;
    for (const auto& entry : node) {
      const std::string key = entry.first.IsScalar() ? ScalarOf(entry.first) : "";
      const bool repeated = !own.insert(key).second;
      if (!repeated && (key == "<<" || !taken.insert(key).second)) continue;
      const FieldDescriptor* field = Find(message, key);
      const std::string place = field == nullptr ? path : path + (path.empty() ? "" : ".") + key;
      Guarded(entry.first, place, [&] {
        if (repeated) throw Refusal(Quoted(key) + " is given twice");
        if (field == nullptr) {
          throw Refusal(
              fmt::format("unknown key {}; {}", Quoted(key), Suggestion(key, KeysOf(message))));
        }
        ReadField(entry.second, message, *field, place);
      });
    }
    if (own.contains("<<")) ReadKeys(node["<<"], message, path, taken, merge_depth + 1);
  }

  void ReadField(const YAML::Node& node, Message& message, const FieldDescriptor& field,
                 const std::string& path) {
    const auto* oneof = field.real_containing_oneof();
    if (oneof != nullptr && message.GetReflection()->HasOneof(message, oneof)) {
      const auto* other = message.GetReflection()->GetOneofFieldDescriptor(message, oneof);
      throw Refusal("give either this or " + Quoted(SpellingOf(*other).key));
    }
    if (field.is_map()) {
      ReadMap(node, message, field);
      return;
    }
    if (!field.is_repeated() || !node.IsSequence()) {
      if (!field.is_repeated() || !node.IsNull()) {
        ReadValue(node, message, field, field.is_repeated() ? Item(path, 0) : path);
      }
      return;
    }
    for (int index = 0; const YAML::Node& item : node) {
      const std::string place = Item(path, index++);
      Guarded(item, place, [&] { ReadValue(item, message, field, place); });
    }
  }

  // All maps are of text to text.
  void ReadMap(const YAML::Node& node, Message& message, const FieldDescriptor& field) {
    if (!node.IsMap()) throw Refusal("keys with values are expected here, as in `wafer: W3`");
    std::set<std::string> keys;
    for (const auto& pair : node) {
      const std::string key = ScalarOf(pair.first);
      if (!keys.insert(key).second) throw Refusal(Quoted(key) + " is given twice");
      if (++values_ > kMaxValues) throw Refusal("the file has too many values");
      Message& entry = *message.GetReflection()->AddMessage(&message, &field);
      StoreScalar(key, entry, *field.message_type()->map_key());
      StoreScalar(ScalarOf(pair.second), entry, *field.message_type()->map_value());
    }
  }

  void ReadValue(const YAML::Node& node, Message& message, const FieldDescriptor& field,
                 const std::string& path) {
    if (field.cpp_type() != FieldDescriptor::CPPTYPE_MESSAGE) {
      StoreScalar(ScalarOf(node), message, field);
      return;
    }
    Message& child = field.is_repeated()
                         ? *message.GetReflection()->AddMessage(&message, &field)
                         : *message.GetReflection()->MutableMessage(&message, &field);
    if (auto* device = dynamic_cast<v1::DevicePlan*>(&child);
        device != nullptr && node.IsScalar()) {
      device->set_serial(ScalarOf(node));
    } else if (auto* level = dynamic_cast<v1::Level*>(&child)) {
      const Level parsed = ParseLevel(ScalarOf(node));
      level->set_value(parsed.value);
      level->set_unit(parsed.unit);
    } else {
      ReadMessage(node, child, path);
    }
  }

  // Runs `read`, and turns its refusal into a problem at `place`.
  template <typename Read>
  void Guarded(const YAML::Node& node, const std::string& place, Read read) {
    if (++values_ > kMaxValues) {
      if (problems_.empty()) problems_.Add("", fmt::format("over {} values", kMaxValues));
      return;
    }
    if (problems_.full()) return;
    const int line = node.Mark().line + 1;
    problems_.NoteLine(place, line);
    try {
      read();
    } catch (const Refusal& refusal) {
      problems_.Add(place, refusal.what(), line);
    }
  }

  static std::vector<std::string> KeysOf(const Message& message) {
    std::vector<std::string> keys(message.GetDescriptor()->field_count());
    for (int i = 0; std::string & key : keys)
      key = SpellingOf(*message.GetDescriptor()->field(i++)).key;
    return keys;
  }

  static const FieldDescriptor* Find(const Message& message, const std::string& key) {
    const std::vector<std::string> keys = KeysOf(message);
    const auto found = std::ranges::find(keys, key);
    if (found == keys.end()) return nullptr;
    return message.GetDescriptor()->field(static_cast<int>(found - keys.begin()));
  }

  Problems& problems_;
  int values_ = 0;
};

// The parser's own words do not name what typing and pasting leave behind.
std::string_view LikelyCause(const std::string& text) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 6> kSigns = {{
      {"\n\t", "; indent with spaces, not tabs"},
      {"```", "; take out the lines with ```"},
      {":\u00A0", "; put a plain space after each colon, not a no-break space"},
      {"\n\u00A0", "; indent with plain spaces, not no-break spaces"},
      {": %", "; put a value that starts with % in quotes"},
      {": @", "; put a value that starts with @ in quotes"},
  }};
  for (const auto& [sign, cause] : kSigns) {
    if (text.find(sign) != std::string::npos) return cause;
  }
  return "";
}

YAML::Node ParseDocument(const std::string& text, const std::string& file) {
  if (text.size() > kMaxYamlBytes) {
    throw Refusal(file, 0,
                  fmt::format("the file is over the limit of {} MiB", kMaxYamlBytes >> 20U));
  }
  try {
    std::vector<YAML::Node> documents = YAML::LoadAll(text);
    std::erase_if(documents, [](const YAML::Node& document) { return document.IsNull(); });
    if (documents.empty()) throw Refusal(file, 1, "the file is empty");
    if (documents.size() > 1) {
      throw Refusal(file, documents[1].Mark().line + 1, "a second document starts here");
    }
    return documents.front();
  } catch (const YAML::Exception& error) {
    throw Refusal(file, error.mark.line + 1,
                  fmt::format("this is not valid YAML: {}{}", IsUtf8(error.msg) ? error.msg : "",
                              LikelyCause(text)));
  }
}

}  // namespace

void ReadYaml(const std::string& text, Message& message, Problems& problems) {
  const YAML::Node document = ParseDocument(text, problems.file());
  problems.NoteLine("", document.Mark().line + 1);
  try {
    Reader(problems).ReadMessage(document, message, "");
  } catch (const Refusal& refusal) {
    problems.Add("", refusal.what());
  }
  problems.ThrowIfAny();
}

}  // namespace agelab::files
