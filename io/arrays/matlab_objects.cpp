#include "io/arrays/matlab_objects.h"

#include <fmt/format.h>

#include "io/text/words.h"

namespace mflq {
namespace {

std::string_view way_out(const std::string& class_name) {
  if (class_name == "table") return "Save it with writetable(T, 'log.csv'), and import that file.";
  if (class_name == "timetable")
    return "Save it with writetimetable(T, 'log.csv') or writetable(timetable2table(T), 'log.csv'), and "
           "import "
           "that file.";
  if (class_name == "datetime" || class_name == "duration")
    return "Save it as numbers, with t = seconds(t - t(1)); or put the log in a table, and save that with "
           "writetable.";
  return "Save its numbers as plain arrays, such as the Time and Data of a timeseries; or save a table with "
         "writetable.";
}

}  // namespace

std::string explain_matlab_object(const MatlabObject& object) {
  return fmt::format("{} is a MATLAB {}, which only MATLAB can read. {}", excerpt(object.name),
                     excerpt(object.class_name), way_out(object.class_name));
}

}  // namespace mflq
