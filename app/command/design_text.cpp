#include "app/command/design_text.h"

#include <fmt/format.h>

#include <cmath>

#include "engine/support/lists.h"
#include "io/text/digits.h"
#include "io/text/words.h"

namespace mflq {
namespace {

std::string regret_figure(double regret) {
  return regret < 0.095 ? fmt::format("{:.2g}%", 100 * regret) : fmt::format("{:.0f}%", 100 * regret);
}

std::string regret_text(const Regret& regret) {
  if (std::isinf(regret.median)) return "unbounded: the loop is unstable on most models that the data allow";
  return fmt::format("{} over the best controller's cost; {}", regret_figure(regret.median),
                     std::isinf(regret.bound) ? "the loop may also be unstable"
                                              : "its 95% bound is " + regret_figure(regret.bound));
}

std::string margins_text(const Margins& margins, const std::string& time_unit) {
  if (margins.modulus == 0) return "none: the loop is unstable on the fitted plant";
  const auto limit = [](double value, std::string_view unit) {
    return std::isinf(value) ? "any" : fmt::format("{:.3g}{}", value, unit);
  };
  return fmt::format("gain from {:.2g} to {}, phase {}, delay {}", margins.gain_down,
                     limit(margins.gain, " times"), limit(margins.phase, " degrees"),
                     limit(margins.delay, time_unit));
}

std::string point_text(const std::vector<std::string>& names, const Vector& values, const Vector& errors,
                       Index count) {
  std::vector<std::string> parts;
  parts.reserve(count);
  for (Index i = 0; i < count; ++i)
    parts.push_back(names[i] + " = " +
                    (errors(i) > 0 ? with_error(values(i), errors(i)) : value_text(values(i), 0)));
  return join(parts);
}

}  // namespace

std::string design_text(const Design& design, const std::string& time_unit) {
  const std::string unit = time_unit.empty() ? "" : " " + time_unit;
  const Controller& controller = design.controller;
  const Index outputs = design.prediction.fit.size();
  std::vector<std::string> fits;
  fits.reserve(outputs);
  for (Index i = 0; i < outputs; ++i)
    fits.push_back(fmt::format("{} for {}", percent(design.prediction.fit(i)), controller.signals[i]));
  std::string text = design.clean
                         ? "Verdict: the data support this controller.\n\n"
                         : "Verdict: DOUBTFUL. The warnings say why this controller is doubtful.\n\n";
  const auto line = [&](std::string_view label, const std::string& content) {
    text += fmt::format("  {:<12}{}\n", label, content);
  };
  line("controller",
       fmt::format("reads {} and sets {} every {:.4g}{}; it has {}", join(controller.signals),
                   join(controller.controls), controller.dt, unit, count_text(controller.A.rows(), "state")));
  line("set point",
       fmt::format("{}, with {}", point_text(controller.signals, controller.v0, design.v0_error, outputs),
                   point_text(controller.controls, controller.u0, design.u0_error, controller.u0.size())));
  line("cost", std::isinf(design.cost)
                   ? "unbounded"
                   : with_error(design.cost, design.cost_error) + " for each sample, in the long run");
  line("regret", regret_text(design.regret));
  line("margins", margins_text(design.margins, unit));
  line("prediction",
       fmt::format("{}, on unseen data up to {} steps ahead", join(fits), design.prediction.horizon));
  if (design.memory.sections > 0)
    line("memory", fmt::format("{} with the pole {:g}", count_text(design.memory.sections, "section"),
                               design.memory.pole));
  return text;
}

}  // namespace mflq
