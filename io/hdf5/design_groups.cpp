#include "io/hdf5/design_groups.h"

#include <cmath>

#include "io/hdf5/hdf5_reader.h"
#include "io/hdf5/hdf5_writer.h"

namespace mflq {
namespace {

void write_controller(const GroupWriter& group, const Design& design) {
  const Controller& controller = design.controller;
  group.set_integer("clean", design.clean ? 1 : 0);
  group.set_integer("sections", design.memory.sections);
  for (const auto& [name, value] : {std::pair("dt", controller.dt),
                                    {"pole", design.memory.pole},
                                    {"regret_median", design.regret.median},
                                    {"regret_bound", design.regret.bound},
                                    {"cost", design.cost},
                                    {"cost_stderr", design.cost_error},
                                    {"gain_margin", design.margins.gain},
                                    {"gain_down_margin", design.margins.gain_down},
                                    {"phase_margin", design.margins.phase},
                                    {"delay_margin", design.margins.delay},
                                    {"modulus_margin", design.margins.modulus}})
    group.set_real(name, value);
  group.write("signal", controller.signals, {{"signal", std::ssize(controller.signals)}});
  group.write("control", controller.controls, {{"control", std::ssize(controller.controls)}});
  group.write_matrix("A", controller.A, "memory", "memory_column");
  group.write_matrix("B", controller.B, "memory", "signal");
  group.write_matrix("C", controller.C, "control", "memory");
  group.write_matrix("D", controller.D, "control", "signal");
  group.write_matrix("B_applied", controller.B_applied, "memory", "control");
  group.write_matrix("rest", controller.rest, "memory", "signal_and_control");
  group.write("v0", controller.v0, "signal");
  group.write("v0_stderr", design.v0_error, "signal");
  group.write("u0", controller.u0, "control");
  group.write("u0_stderr", design.u0_error, "control");
}

void write_frequency_response(const GroupWriter& group, const FrequencyResponse& response) {
  const Index controls = response.probed_band.rows();
  const std::vector<Axis> axes{{"frequency", response.frequency.size()},
                               {"output", response.gain.rows() / controls},
                               {"control", controls}};
  group.write("frequency", response.frequency, "frequency");
  for (const auto& [name, values] : {std::pair("gain", &response.gain),
                                     {"gain_low", &response.gain_low},
                                     {"gain_high", &response.gain_high},
                                     {"phase", &response.phase},
                                     {"phase_low", &response.phase_low},
                                     {"phase_high", &response.phase_high}})
    group.write(name, values->data(), axes);
  group.write("probed_low", Vector(response.probed_band.col(0)), "control");
  group.write("probed_high", Vector(response.probed_band.col(1)), "control");
}

}  // namespace

void write_design_groups(const GroupWriter& root, const Design& design) {
  write_controller(root.add_group("controller"), design);
  write_frequency_response(root.add_group("frequency_response"), design.frequency_response);

  const GroupWriter prediction = root.add_group("prediction");
  prediction.set_integer("horizon", design.prediction.horizon);
  prediction.write("time", design.prediction.time, "time");
  prediction.write("fit", design.prediction.fit, "output");
  prediction.write_series("measured", design.prediction.measured, "output");
  prediction.write_series("predicted", design.prediction.predicted, "output");

  const GroupWriter step = root.add_group("step_response");
  step.write("time", design.step_response.time, "time");
  step.write("target", design.step_response.target, "output");
  step.write_series("y", design.step_response.outputs, "output");
  step.write_series("u", design.step_response.controls, "control");
}

Design stored_controller(const FileReader& reader) {
  reader.require_group("controller");
  const Hdf5Reader& file = reader.hdf5();
  Design design;
  design.clean = file.integer("/controller", "clean") != 0;
  design.regret = {file.real("/controller", "regret_median"), file.real("/controller", "regret_bound")};
  Controller& controller = design.controller;
  controller.dt = file.real("/controller", "dt");
  controller.signals = file.strings("/controller/signal");
  controller.controls = file.strings("/controller/control");
  const Index n = file.extent("/controller/A", 2, 0);
  const Index v = std::ssize(controller.signals);
  const Index m = std::ssize(controller.controls);
  if (n == 0 || v == 0 || m == 0 || !std::isfinite(controller.dt)) file.damaged("/controller", "is empty");
  controller.A = file.matrix("/controller/A", n, n);
  controller.B = file.matrix("/controller/B", n, v);
  controller.C = file.matrix("/controller/C", m, n);
  controller.D = file.matrix("/controller/D", m, v);
  controller.B_applied = file.matrix("/controller/B_applied", n, m);
  controller.rest = file.matrix("/controller/rest", n, v + m);
  controller.v0 = file.columns("/controller/v0", {v}).transpose();
  controller.u0 = file.columns("/controller/u0", {m}).transpose();
  return design;
}

}  // namespace mflq
