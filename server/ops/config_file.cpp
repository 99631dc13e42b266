#include "server/ops/config_file.h"

#include <algorithm>
#include <filesystem>

#include <CLI/CLI.hpp>
#include <google/protobuf/descriptor.pb.h>
#include <google/protobuf/dynamic_message.h>

#include "proto/files/text.h"
#include "proto/files/yaml_reader.h"

namespace agelab::ops {
namespace {

namespace protobuf = google::protobuf;

// A field for each option, so that the file is read, and refused, just as plans and racks are.
protobuf::FileDescriptorProto SchemaOf(const std::vector<CLI::Option*>& options) {
  using Field = protobuf::FieldDescriptorProto;
  protobuf::FileDescriptorProto schema;
  schema.set_name("config.proto");
  protobuf::DescriptorProto& message = *schema.add_message_type();
  message.set_name("Config");
  for (const CLI::Option* option : options) {
    Field& field = *message.add_field();
    field.set_name(option->get_single_name());
    std::ranges::replace(*field.mutable_name(), '-', '_');
    field.set_number(message.field_size());
    field.set_type(option->get_expected_min() == 0 ? Field::TYPE_BOOL : Field::TYPE_STRING);
    field.set_label(option->get_expected_max() > 1 ? Field::LABEL_REPEATED : Field::LABEL_OPTIONAL);
  }
  return schema;
}

// As they would be typed after the option.
std::vector<std::string> ValuesOf(const protobuf::Message& config,
                                  const protobuf::FieldDescriptor& field) {
  const protobuf::Reflection& reflection = *config.GetReflection();
  if (field.is_repeated()) {
    const auto values = reflection.GetRepeatedFieldRef<std::string>(config, &field);
    return {values.begin(), values.end()};
  }
  if (!reflection.HasField(config, &field)) return {};
  if (field.type() != protobuf::FieldDescriptor::TYPE_BOOL) {
    return {reflection.GetString(config, &field)};
  }
  if (reflection.GetBool(config, &field)) return {"true"};
  return {};
}

void Give(CLI::Option& option, const std::vector<std::string>& values,
          const std::filesystem::path& folder) {
  if (values.empty() || option.count() > 0) return;
  const std::string type = option.get_type_name();
  const bool is_path = type.starts_with("FILE") || type.starts_with("DIR");
  for (const std::string& value : values) {
    option.add_result(is_path && !value.empty() ? (folder / value).string() : value);
  }
  option.run_callback();
}

void ReadConfig(const std::filesystem::path& file, const std::vector<CLI::Option*>& options) {
  protobuf::DescriptorPool pool;
  const protobuf::Descriptor& type = *pool.BuildFile(SchemaOf(options))->message_type(0);
  protobuf::DynamicMessageFactory factory;
  const std::unique_ptr<protobuf::Message> config(factory.GetPrototype(&type)->New());
  files::Problems problems(file);
  files::ReadYaml(files::ReadTextFile(file, files::kMaxYamlBytes).text, *config, problems);
  for (int i = 0; i < type.field_count(); ++i) {
    try {
      Give(*options[i], ValuesOf(*config, *type.field(i)), file.parent_path());
    } catch (const CLI::ParseError& error) {
      const std::string flag = options[i]->get_name() + ": ";
      const std::string reason = error.what();
      problems.Add(type.field(i)->name(),
                   reason.substr(reason.starts_with(flag) ? flag.size() : 0));
    }
  }
  problems.ThrowIfAny();
}

}  // namespace

void AddConfigOption(CLI::App& app) {
  const auto is_key = [](const CLI::Option* option) {
    return option->get_configurable() && !option->get_group().empty();
  };
  app.add_option_function<std::string>(
         "--config",
         [&app, is_key](const std::string& file) {
           ReadConfig(file, app.get_options(std::function<bool(CLI::Option*)>(is_key)));
         },
         "Take options from this YAML file, as in `log_level: debug`; flags win")
      ->type_name("FILE")
      ->configurable(false);
}

}  // namespace agelab::ops
