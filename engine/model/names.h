#pragma once

#include <mflq/names.h>
#include <mflq/problem.h>

#include <string_view>

// Entry i of z = (x, u) has a label, such as "x2" or "u1", and may have a name from the user as well.
namespace mflq {

/// Every variable named by its label.
VariableNames labels_as_names(Index states, Index inputs);

/// Splits "angle [rad]" into a name and a unit. Other text is a name without a unit.
VariableName split_unit(std::string_view text);

/// The reverse, for each of a list.
std::vector<std::string> with_units(const std::vector<VariableName>& names);

/// `names`, with its states or its inputs replaced by those that the system names.
VariableNames renamed(VariableNames names, const System& system);
/// The names of a checked system.
VariableNames variable_names(const System& system);

/// Throws InputError unless the system's lists of names are empty or fit these sizes.
void require_names(const System& system, Index states, Index inputs);

/// Whether any variable has a name or a unit besides its label.
bool has_own_names(const VariableNames& names);

/// Entry i of z. It is the label if `names` lacks that entry.
VariableName name_at(const VariableNames& names, Index i, Index states);

/// For messages: the user's name for state or input i, or else words such as "state 2".
std::string state_in_words(const VariableNames& names, Index i);
std::string input_in_words(const VariableNames& names, Index i);

}  // namespace mflq
