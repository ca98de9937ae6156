#include "io/workbooks/xml_part.h"

#include <expat.h>
#include <fmt/format.h>
#include <mflq/errors.h>
#include <zip.h>

#include <array>
#include <charconv>
#include <cstring>
#include <span>

#include "io/files/expansion_limit.h"

namespace mflq {
namespace {

std::string_view local_name(std::string_view name) { return name.substr(name.find(':') + 1); }

}  // namespace

std::optional<std::size_t> index_in(std::string_view text) {
  std::uint32_t index = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), index);
  return error == std::errc() ? std::optional<std::size_t>(index) : std::nullopt;
}

ZipArchive::ZipArchive(const std::filesystem::path& path) : name_(path.string()) {
  zip* opened = zip_open(path.c_str(), ZIP_RDONLY, nullptr);
  if (opened == nullptr)
    throw FileError(fmt::format(
        "{} begins like a workbook or a zip archive, but is not whole. Copy or save it again.", name_));
  handle_.reset(opened, zip_discard);
}

bool ZipArchive::has(const std::string& part) const {
  return zip_name_locate(handle_.get(), part.c_str(), ZIP_FL_NOCASE) >= 0;
}

struct XmlPart::State {
  std::string name;
  XmlEvents events;
  std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file{nullptr, zip_fclose};
  std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser{XML_ParserCreate(nullptr), XML_ParserFree};
  zip_stat_t sizes{};
  std::uint64_t done = 0;
  bool ended = false;
  std::exception_ptr failure = {};

  [[noreturn]] void fail(std::string_view reason) const {
    throw FileError(fmt::format(
        "{} cannot be read as a workbook: {}. Open it in a spreadsheet program, and save it again or as CSV.",
        name, reason));
  }

  /// Fills as much of `chunk` as there is left, and returns that count.
  std::size_t unpack(std::span<char> chunk) {
    const zip_int64_t count = zip_fread(file.get(), chunk.data(), chunk.size());
    if (count < 0) fail(zip_file_strerror(file.get()));
    done += count;
    if (done > sizes.size) fail("a part of it is larger than it says");
    ended = count == 0;
    return count;
  }

  /// An exception must not pass through the parser, which is C.
  template <class Event>
  static void guarded(void* self, const Event& event) {
    State& state = *static_cast<State*>(self);
    try {
      if (!state.failure) event(state);
    } catch (...) {
      state.failure = std::current_exception();
      XML_StopParser(state.parser.get(), XML_FALSE);
    }
  }
};

XmlPart::XmlPart(const ZipArchive& archive, const std::string& part, std::uint64_t most_bytes,
                 XmlEvents events)
    : state_(std::make_unique<State>(State{archive.name(), std::move(events)})) {
  State& state = *state_;
  if (zip_stat(archive.handle_.get(), part.c_str(), ZIP_FL_NOCASE, &state.sizes) != 0)
    state.fail("a part of it is missing");
  require_plausible_expansion(state.name, state.sizes.comp_size, state.sizes.size);
  if (state.sizes.size > most_bytes)
    state.fail(fmt::format("a part of it expands beyond the limit of {} MB", most_bytes >> 20));
  state.file.reset(zip_fopen(archive.handle_.get(), part.c_str(), ZIP_FL_NOCASE));
  if (!state.file) state.fail(zip_strerror(archive.handle_.get()));

  XML_Parser parser = state.parser.get();
  XML_SetUserData(parser, &state);
  XML_SetStartElementHandler(parser, [](void* self, const char* element, const char** pairs) {
    State::guarded(self, [&](const State& own) {
      own.events.start(local_name(element), [pairs](std::string_view name) {
        const char** pair = pairs;
        while (*pair != nullptr && local_name(*pair) != name) pair += 2;
        return *pair != nullptr ? std::string_view(pair[1]) : std::string_view();
      });
    });
  });
  XML_SetEndElementHandler(parser, [](void* self, const char* element) {
    State::guarded(self, [&](const State& own) {
      if (own.events.end) own.events.end(local_name(element));
    });
  });
  XML_SetCharacterDataHandler(parser, [](void* self, const char* text, int length) {
    State::guarded(self, [&](const State& own) {
      if (own.events.text) own.events.text({text, static_cast<std::size_t>(length)});
    });
  });
  // No workbook declares entities, and they are a way to expand without end.
  XML_SetStartDoctypeDeclHandler(parser, [](void* self, const char*, const char*, const char*, int) {
    State::guarded(self, [](const State& own) { own.fail("it declares a document type"); });
  });
}

XmlPart::~XmlPart() = default;

bool XmlPart::contains(std::string_view word) {
  // The end of one chunk is kept before the next, since the word may straddle them.
  std::string text(word.size() + (1 << 16), ' ');
  while (const std::size_t count = state_->unpack(std::span(text).subspan(word.size()))) {
    if (memmem(text.data(), word.size() + count, word.data(), word.size()) != nullptr) return true;
    std::memmove(text.data(), &text[count], word.size());
  }
  return false;
}

std::optional<double> XmlPart::read_some() {
  State& state = *state_;
  if (state.ended) return std::nullopt;
  std::array<char, 1 << 15> chunk{};
  const std::size_t count = state.unpack(chunk);
  const XML_Status status =
      XML_Parse(state.parser.get(), chunk.data(), static_cast<int>(count), state.ended ? 1 : 0);
  if (state.failure) std::rethrow_exception(state.failure);
  if (status != XML_STATUS_OK) state.fail(XML_ErrorString(XML_GetErrorCode(state.parser.get())));
  return static_cast<double>(count) * static_cast<double>(state.sizes.comp_size) /
         static_cast<double>(state.sizes.size + 1);
}

}  // namespace mflq
