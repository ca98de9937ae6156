#include "io/report/c_header.h"

#include <fmt/format.h>
#include <mflq/version.h>

#include <algorithm>

#include "engine/support/lists.h"
#include "io/text/words.h"

namespace mflq {
namespace {

constexpr std::string_view kHeaderText = R"(/* A digital controller, designed by mflq {version}.
 *
 * {verdict}
 *
 * Call mflq_controller_step once every {dt:.6g} {time_unit}, and apply u at once.
{names} *
 *     mflq_controller controller;
 *     MFLQ_REAL v[MFLQ_CONTROLLER_SIGNALS], u[MFLQ_CONTROLLER_CONTROLS], applied[MFLQ_CONTROLLER_CONTROLS];
 *     read_sensors(v);
 *     read_actuators(applied);
 *     mflq_controller_init_at(&controller, v, applied);
 *     for (;;) {{
 *       read_sensors(v);
 *       mflq_controller_step(&controller, v, applied, u);
 *       write_actuators(u, applied);  (which sets applied to what really acts)
 *     }}
 *
 * Define MFLQ_REAL as float before including this file, to work in single precision.
 */
#ifndef MFLQ_CONTROLLER_H
#define MFLQ_CONTROLLER_H

#ifndef MFLQ_REAL
#define MFLQ_REAL double
#endif

#define MFLQ_CONTROLLER_DT {dt:.16e}
#define MFLQ_CONTROLLER_SIGNALS {signals}
#define MFLQ_CONTROLLER_CONTROLS {controls}
#define MFLQ_CONTROLLER_STATES {states}
#define MFLQ_CONTROLLER_SUPPORTED {clean}

/* u = u0 + C s + D (v - v0), and then s becomes A s + B (v - v0) + B_applied (applied - u). */
#define MFLQ_R(x) ((MFLQ_REAL)(x))
{tables}#undef MFLQ_R

typedef struct {{
  MFLQ_REAL s[MFLQ_CONTROLLER_STATES];
  MFLQ_REAL asked[MFLQ_CONTROLLER_CONTROLS]; /* the last u */
  int has_stepped;
}} mflq_controller;

/* Starts as if the plant had long been at the signals v under the input u. */
static inline void mflq_controller_init_at(mflq_controller *controller, const MFLQ_REAL *v, const MFLQ_REAL *u) {{
  int i, j;
  for (i = 0; i < MFLQ_CONTROLLER_STATES; ++i) {{
    MFLQ_REAL sum = 0;
    for (j = 0; j < MFLQ_CONTROLLER_SIGNALS; ++j) sum += mflq_controller_rest[i][j] * (v[j] - mflq_controller_v0[j]);
    for (j = 0; j < MFLQ_CONTROLLER_CONTROLS; ++j)
      sum += mflq_controller_rest[i][MFLQ_CONTROLLER_SIGNALS + j] * (u[j] - mflq_controller_u0[j]);
    controller->s[i] = sum;
  }}
  for (j = 0; j < MFLQ_CONTROLLER_CONTROLS; ++j) controller->asked[j] = u[j];
  controller->has_stepped = 0;
}}

/* Starts as if the plant had long been at the set point. */
static inline void mflq_controller_init(mflq_controller *controller) {{
  mflq_controller_init_at(controller, mflq_controller_v0, mflq_controller_u0);
}}

/* Reads v and writes u. `applied` is the input that really acted since the last call, such as the last u after
 * clipping; pass NULL if that was the last u itself. It is ignored in the first call, and may be the same array as u. */
static inline void mflq_controller_step(mflq_controller *controller, const MFLQ_REAL *v, const MFLQ_REAL *applied,
                                        MFLQ_REAL *u) {{
  MFLQ_REAL s[MFLQ_CONTROLLER_STATES];
  MFLQ_REAL e[MFLQ_CONTROLLER_SIGNALS];
  int i, j;
  for (j = 0; j < MFLQ_CONTROLLER_SIGNALS; ++j) e[j] = v[j] - mflq_controller_v0[j];
  for (i = 0; i < MFLQ_CONTROLLER_STATES; ++i) {{
    s[i] = controller->s[i];
    for (j = 0; applied && controller->has_stepped && j < MFLQ_CONTROLLER_CONTROLS; ++j)
      s[i] += mflq_controller_B_applied[i][j] * (applied[j] - controller->asked[j]);
  }}
  for (i = 0; i < MFLQ_CONTROLLER_CONTROLS; ++i) {{
    MFLQ_REAL sum = 0;
    for (j = 0; j < MFLQ_CONTROLLER_STATES; ++j) sum += mflq_controller_C[i][j] * s[j];
    for (j = 0; j < MFLQ_CONTROLLER_SIGNALS; ++j) sum += mflq_controller_D[i][j] * e[j];
    u[i] = controller->asked[i] = mflq_controller_u0[i] + sum;
  }}
  for (i = 0; i < MFLQ_CONTROLLER_STATES; ++i) {{
    MFLQ_REAL sum = 0;
    for (j = 0; j < MFLQ_CONTROLLER_STATES; ++j) sum += mflq_controller_A[i][j] * s[j];
    for (j = 0; j < MFLQ_CONTROLLER_SIGNALS; ++j) sum += mflq_controller_B[i][j] * e[j];
    controller->s[i] = sum;
  }}
  controller->has_stepped = 1;
}}

#endif
)";

/// A name is a user's text. With only these characters it cannot end a comment, or form a trigraph.
std::string as_comment(std::string name) {
  const auto is_unsafe = [](char c) {
    const bool is_alphanumeric = (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
    return !is_alphanumeric && std::string_view(" _.,:+-=%()[]{}").find(c) == std::string_view::npos;
  };
  std::ranges::replace_if(name, is_unsafe, '_');
  return name;
}

std::string name_lines(char letter, const std::vector<std::string>& names) {
  std::string lines;
  for (std::size_t i = 0; i < names.size(); ++i)
    lines += fmt::format(" *   {}[{}] is {}\n", letter, i, as_comment(names[i]));
  return lines;
}

std::string c_list(const Vector& values) {
  std::vector<std::string> numbers;
  for (const double value : values)
    numbers.push_back(value == 0 ? "0" : fmt::format("MFLQ_R({:.16e})", value));
  return fmt::format("{{{}}}", join(numbers));
}

std::string c_table(std::string_view name, const Matrix& M) {
  std::string text =
      fmt::format("static const MFLQ_REAL mflq_controller_{}[{}][{}] = {{\n", name, M.rows(), M.cols());
  for (Index i = 0; i < M.rows(); ++i) text += fmt::format("  {},\n", c_list(M.row(i)));
  return text + "};\n";
}

}  // namespace

std::string c_header_of(const Design& design, const std::string& time_unit) {
  const Controller& controller = design.controller;
  std::string tables;
  for (const auto& [name, vector] : {std::pair("v0", &controller.v0), {"u0", &controller.u0}})
    tables += fmt::format("static const MFLQ_REAL mflq_controller_{}[{}] = {};\n", name, vector->size(),
                          c_list(*vector));
  for (const auto& [name, matrix] : {std::pair("A", &controller.A),
                                     {"B", &controller.B},
                                     {"C", &controller.C},
                                     {"D", &controller.D},
                                     {"B_applied", &controller.B_applied},
                                     {"rest", &controller.rest}})
    tables += c_table(name, *matrix);
  const std::string verdict =
      design.clean
          ? fmt::format("The data support it. Its cost is probably within {} of the best controller's.",
                        percent(design.regret.bound))
          : "The data DO NOT support it, and the loop may be unstable. `mflq info` gives the reasons.";
  return fmt::format(
      kHeaderText, fmt::arg("version", kVersion), fmt::arg("verdict", verdict), fmt::arg("dt", controller.dt),
      fmt::arg("time_unit", time_unit.empty() ? "units of the log's time" : as_comment(time_unit)),
      fmt::arg("names", name_lines('v', controller.signals) + name_lines('u', controller.controls)),
      fmt::arg("signals", controller.v0.size()), fmt::arg("controls", controller.u0.size()),
      fmt::arg("states", controller.A.rows()), fmt::arg("clean", design.clean ? 1 : 0),
      fmt::arg("tables", tables));
}

}  // namespace mflq
