// libFuzzer's entry point: any bytes give a result or one of mflq's errors, in every parser that mflq has of
// its own.
#include <mflq/problem_file.h>
#include <unistd.h>
#include <zip.h>

#include <cstdlib>
#include <fstream>
#include <sstream>

#include "io/arrays/matlab_check.h"
#include "io/logs/log_readers.h"
#include "io/text/line_reader.h"

namespace {

void as_problem(const std::string& bytes) {
  std::istringstream input(bytes);
  mflq::LineReader lines(input, "fuzz", bytes.size());
  mflq::ProblemText source;
  while (const std::optional<std::string_view> line = lines.next()) source.text.append(*line).push_back('\n');
  const std::string once = mflq::format_problem(mflq::parse_problem(source));
  if (mflq::format_problem(mflq::parse_problem({once, "", {}})) != once) std::abort();
}

void as_log(const mflq::LogFormat& format, const std::function<void(mflq::LogImport&)>& read) {
  mflq::LogImport import(format, mflq::EpisodeStore({}, std::numeric_limits<std::int64_t>::max()));
  read(import);
  const mflq::Recording recording = import.finish();
  for (std::int64_t episode = 0; episode < std::ssize(recording.lengths); ++episode) {
    const mflq::Matrix samples = recording.read(episode, 0, recording.lengths[episode]);
    const bool increases =
        (samples.row(0).tail(samples.cols() - 1).array() > samples.row(0).head(samples.cols() - 1).array())
            .all();
    if (!increases || !samples.row(0).allFinite() || samples.array().isInf().any()) std::abort();
  }
  mflq::survey_recording(recording, {});
}

/// A workbook with these bytes as one of its parts, so that they get past the archive's checksums.
void write_workbook(const std::filesystem::path& path, const std::string& bytes) {
  const std::string sheet =
      R"(<s><row><c t="s"><v>0</v></c></row><row><c s="1"><v>1</v></c><c><v>2</v></c><c><v>2</v></c></row></s>)";
  const bool is_sheet = bytes.find("<row") != std::string::npos;
  const std::array<std::pair<const char*, std::string>, 5> parts{
      {{"xl/workbook.xml", R"(<w><sheet name="a" id="1"/><calcPr fullCalcOnLoad="1"/></w>)"},
       {"xl/_rels/workbook.xml.rels", R"(<r><R Id="1" Type="/worksheet" Target="s.xml"/></r>)"},
       {"xl/s.xml", is_sheet ? bytes : sheet},
       {"xl/sharedStrings.xml", is_sheet ? "<s><si><t>t</t></si></s>" : bytes},
       {"xl/styles.xml", is_sheet ? R"(<cellXfs><xf/><xf numFmtId="22"/></cellXfs>)" : bytes}}};
  zip_t* archive = zip_open(path.c_str(), ZIP_CREATE | ZIP_TRUNCATE, nullptr);
  for (const auto& [name, content] : parts) {
    const zip_int64_t index =
        zip_file_add(archive, name, zip_source_buffer(archive, content.data(), content.size(), 0), 0);
    zip_set_file_compression(archive, index, ZIP_CM_STORE, 0);
  }
  zip_close(archive);
}

/// Bytes that begin like gzip or XML go through a file.
void as_file(const std::string& bytes, const mflq::LogFormat& format) {
  const std::filesystem::path path =
      std::filesystem::temp_directory_path() / ("mflq-fuzz-" + std::to_string(getpid()));
  const std::shared_ptr<void> removal(nullptr, [&](void*) { std::filesystem::remove(path); });
  if (bytes.starts_with('<')) {
    write_workbook(path, bytes);
  } else {
    std::ofstream(path, std::ios::binary) << bytes;
  }
  as_log(format, [&](mflq::LogImport& import) { mflq::read_log(path, import); });
}

bool succeeds(const std::function<void()>& read) {
  try {
    read();
    return true;
  } catch (const mflq::Error&) {
    return false;
  }
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string bytes(data, data + size);
  succeeds([&] { as_problem(bytes); });
  succeeds([&] {
    std::istringstream input(bytes);
    mflq::check_matlab_file(input, "fuzz");
  });
  static_cast<void>(mflq::SampleOrigins(bytes).place(0, 1));
  const mflq::LogFormat numbered{.time = "1", .episode = {}, .states = {"2"}, .inputs = {"3"}, .axes = {}};
  const mflq::LogFormat counted{
      .time = {}, .episode = "1", .states = {}, .inputs = {}, .axes = {}, .dt = 0.5, .missing = {"9"}};
  const mflq::LogFormat by_agent{.time = {},
                                 .episode = {},
                                 .states = {"{}_x"},
                                 .inputs = {"{}_u", "v"},
                                 .axes = {},
                                 .interacting = true};
  const mflq::LogFormat together{
      .time = {}, .episode = {}, .states = {}, .inputs = {}, .axes = {}, .interacting = true};
  for (const mflq::LogFormat& format : {mflq::LogFormat{}, numbered, counted, by_agent, together}) {
    succeeds([&] {
      if (bytes.starts_with('<') || bytes.starts_with("\x1f\x8b")) return as_file(bytes, format);
      std::istringstream input(bytes);
      as_log(format, [&](mflq::LogImport& import) { mflq::read_text_log(input, "fuzz", import); });
    });
  }
  return 0;
}
