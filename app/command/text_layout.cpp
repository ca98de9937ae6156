#include "app/command/text_layout.h"

#include <algorithm>

namespace mflq {
namespace {

/// Counts characters, and not the further bytes that UTF-8 gives some of them.
std::size_t width_of(const std::string& text) {
  return std::ranges::count_if(text, [](unsigned char byte) { return (byte & 0xc0U) != 0x80; });
}

bool ends_sentence(const std::string& text, std::size_t space) {
  const char next = text[space + 1];
  return text[space - 1] == '.' && ((next >= 'A' && next <= 'Z') || next == '`');
}

}  // namespace

std::string table_text(const std::vector<TableRow>& rows, std::size_t words) {
  std::vector<std::size_t> widths;
  for (const TableRow& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], width_of(row[i]));
  }
  std::string text;
  for (const TableRow& row : rows) {
    std::string line;
    for (std::size_t i = 0; i < row.size(); ++i) {
      if (widths[i] == 0) continue;
      const std::string padding(widths[i] - width_of(row[i]), ' ');
      line += "  " + (i < words ? row[i] + padding : padding + row[i]);
    }
    text += line.erase(line.find_last_not_of(' ') + 1) + '\n';
  }
  return text;
}

std::string in_lines(const std::string& message) {
  constexpr std::size_t kLongLine = 110;
  if (message.find("\n\n") != std::string::npos) return message;  // laid out already, as the help is
  std::string text;
  bool is_quoted = false;
  for (std::size_t i = 0; i < message.size(); ++i) {
    const char c = message[i];
    is_quoted = is_quoted != (c == '"');
    const bool breaks = c == '\n' || (c == ' ' && message.size() > kLongLine && !is_quoted && i > 0 &&
                                      ends_sentence(message, i));
    text += breaks ? std::string("\n  ") : std::string(1, c);
  }
  return text;
}

}  // namespace mflq
