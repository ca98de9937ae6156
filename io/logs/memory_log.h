#pragma once

#include <span>

#include "io/episodes/log_import.h"

namespace mflq {

// Logs that are in memory already. Each throws InputError that names the place at fault.
void read_episodes(std::span<const Episode> episodes, LogImport& import);
void read_table(const LogTable& table, LogImport& import);

}  // namespace mflq
