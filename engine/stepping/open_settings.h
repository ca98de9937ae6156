#pragma once

#include <mflq/problem.h>

#include <array>
#include <string_view>

namespace mflq {

/// The numbers of a problem that mflq chooses where the user has left them open.
enum class Tunable : std::uint8_t { max_frequency, amplitude, individual_amplitude, dt, duration };
inline constexpr std::array kTunables{Tunable::max_frequency, Tunable::amplitude,
                                      Tunable::individual_amplitude, Tunable::dt, Tunable::duration};

/// Its key in a problem file.
std::string_view key_of(Tunable setting);
/// Nothing for an individual_amplitude that is not set.
std::optional<double> value_of(const Problem& problem, Tunable setting);

/// Whether the user left the setting to mflq.
bool is_open(const Problem& problem, Tunable setting);
/// Sets the setting if it is open. It stays open to a later choice.
void fill(Problem& problem, Tunable setting, double value);

/// Makes every setting open, at its present value.
void reopen_settings(Problem& problem);

/// For agents that interact, fills in a probe for each agent and a slow band. A shared probe moves all agents
/// alike, and cannot tell B from B_mean. Slow probes move the average most.
void fill_individual_probe(Problem& problem);

}  // namespace mflq
