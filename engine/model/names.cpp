#include "engine/model/names.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <set>

#include "engine/model/requirements.h"
#include "engine/model/variables.h"
#include "engine/support/lists.h"

namespace mflq {
namespace {

/// Names are stored in TOML and JSON, which take only well-formed UTF-8.
bool is_printable_utf8(std::string_view text) {
  constexpr std::array<char32_t, 4> kLeastOfLength{0x20, 0xa0, 0x800, 0x10000};
  while (!text.empty()) {
    const auto first = static_cast<unsigned char>(text.front());
    const auto length = static_cast<std::size_t>(std::max(1, std::countl_one(first)));
    if (std::countl_one(first) == 1 || length > 4 || length > text.size()) return false;
    char32_t code = length == 1 ? first : first & (0x7fU >> length);
    for (const char next : text.substr(1, length - 1)) {
      if (std::countl_one(static_cast<unsigned char>(next)) != 1) return false;
      code = code << 6U | (static_cast<unsigned char>(next) & 0x3fU);
    }
    if (code < kLeastOfLength.at(length - 1) || code == 0x7f || (code >= 0xd800 && code < 0xe000) ||
        code > 0x10ffff)
      return false;
    text.remove_prefix(length);
  }
  return true;
}

void require_name_list(const std::string& key, const std::vector<std::string>& texts, Index count,
                       const char* kind, std::set<std::string>& seen) {
  constexpr std::size_t kLongestName = 120;
  if (!texts.empty() && std::ssize(texts) != count)
    reject(key, fmt::format("has {}, but it needs {}: one for each {}.",
                            count_text(std::ssize(texts), "name"), count, kind));
  for (std::size_t i = 0; i < texts.size(); ++i) {
    const std::string& text = texts[i];
    if (text.find_first_not_of(' ') == std::string::npos || text.size() > kLongestName ||
        !is_printable_utf8(text)) {
      reject(key, fmt::format("has an unusable name for {} {}. Give one line of 1 to {} bytes in UTF-8, such "
                              "as \"angle [rad]\".",
                              kind, i + 1, kLongestName));
    }
    if (!seen.insert(text).second)
      reject(key, fmt::format("repeats the name \"{}\". Give each state and input its own.", text));
  }
}

std::string in_words(const std::vector<VariableName>& names, Index i, char letter, const char* kind) {
  const bool is_named = i < std::ssize(names) && names[i].name != fmt::format("{}{}", letter, i + 1);
  return is_named ? names[i].name : fmt::format("{} {}", kind, i + 1);
}

}  // namespace

VariableNames labels_as_names(Index states, Index inputs) {
  VariableNames names;
  for (Index i = 0; i < states + inputs; ++i)
    (i < states ? names.states : names.inputs).push_back({variable_name(i, states)});
  return names;
}

VariableName split_unit(std::string_view text) {
  const std::size_t open = text.rfind(" [");
  if (open == std::string_view::npos || open == 0 || !text.ends_with(']') || text.size() == open + 3)
    return {std::string(text)};
  return {std::string(text.substr(0, open)), std::string(text.substr(open + 2, text.size() - open - 3))};
}

std::vector<std::string> with_units(const std::vector<VariableName>& names) {
  std::vector<std::string> texts(names.size());
  std::ranges::transform(names, texts.begin(), &VariableName::with_unit);
  return texts;
}

VariableNames renamed(VariableNames names, const System& system) {
  for (const auto& [list, texts] :
       {std::pair(&names.states, &system.state_names), {&names.inputs, &system.input_names}}) {
    if (!texts->empty()) list->clear();
    for (const std::string& text : *texts) list->push_back(split_unit(text));
  }
  return names;
}

VariableNames variable_names(const System& system) {
  return renamed(labels_as_names(system.B.rows(), system.B.cols()), system);
}

void require_names(const System& system, Index states, Index inputs) {
  std::set<std::string> seen;
  require_name_list("system.state_names", system.state_names, states, "state", seen);
  require_name_list("system.input_names", system.input_names, inputs, "input", seen);
}

bool has_own_names(const VariableNames& names) {
  return names != labels_as_names(std::ssize(names.states), std::ssize(names.inputs));
}

VariableName name_at(const VariableNames& names, Index i, Index states) {
  const std::vector<VariableName>& list = i < states ? names.states : names.inputs;
  const Index place = i < states ? i : i - states;
  return place < std::ssize(list) ? list[place] : VariableName{variable_name(i, states)};
}

std::string state_in_words(const VariableNames& names, Index i) {
  return in_words(names.states, i, 'x', "state");
}

std::string input_in_words(const VariableNames& names, Index i) {
  return in_words(names.inputs, i, 'u', "input");
}

}  // namespace mflq
