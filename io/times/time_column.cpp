#include "io/times/time_column.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <cmath>

#include "io/times/dates.h"

namespace mflq {

TimeColumn::TimeColumn(DateOrder order) {
  if (order == DateOrder::dmy) given_ = kDayFirst;
  if (order == DateOrder::mdy) given_ = kMonthFirst;
  if (order == DateOrder::ymd) given_ = kYearFirst;
}

void TimeColumn::observe(const LogTime& time, const std::optional<LogTime>& before, const Place& place) {
  if (time.kind == LogTime::Kind::open_date && !given_) observe_date(time, before, place);
  if (time.kind != LogTime::Kind::number || !may_be_packed_) return;
  ++(unpack_date(time.value) ? packed_.pro : packed_.contra);
  may_be_packed_ = !packed_.are_lost();
}

void TimeColumn::observe_date(const LogTime& time, const std::optional<LogTime>& before, const Place& place) {
  // Nearly any damaged date is valid with the year first, so that order is never chosen unasked.
  if (!time.days[kDayFirst] && !time.days[kMonthFirst]) return;
  if (!has_open_dates_) first_place_ = place();
  has_open_dates_ = true;
  std::array<std::optional<std::int32_t>, 3> steps;
  for (const FirstPart order : {kDayFirst, kMonthFirst, kYearFirst}) {
    const std::optional<std::int32_t> day = time.days.at(order);
    const std::optional<std::int32_t> day_before = before ? before->days.at(order) : std::nullopt;
    if (!day && fits(order)) misfit_.at(order) = place();
    if (day && day_before) steps.at(order) = *day - *day_before;
    days_spanned_.at(order) += std::abs(steps.at(order).value_or(0));
  }
  if (!steps_differ_ && steps[kDayFirst] != steps[kMonthFirst]) steps_differ_ = place();
  if (fits(kDayFirst) || fits(kMonthFirst)) return;
  throw InputError(
      fmt::format("{} has a date with the day first, and {} one with the month first. Write all dates in one "
                  "order, or name "
                  "the right one with --date-order dmy or mdy, which skips the rows that do not fit.",
                  misfit_[kMonthFirst].value_or(""), misfit_[kDayFirst].value_or("")));
}

bool TimeColumn::is_settled() const {
  const bool order_is_open = has_open_dates_ && fits(kDayFirst) && fits(kMonthFirst);
  const bool packing_is_open = may_be_packed_ && packed_.pro + packed_.contra > 0;
  return is_finished_ || (!order_is_open && !packing_is_open);
}

void TimeColumn::finish() {
  is_finished_ = true;
  may_be_packed_ = may_be_packed_ && packed_.carry();
  if (!has_open_dates_) return;
  // Read with the day first, the days 24-03-25 and 24-03-26 would be a year apart.
  if (fits(kYearFirst) && days_spanned_[kYearFirst] < days_spanned_.at(order())) {
    throw InputError(
        fmt::format("{}: the dates may begin with the year, the day or the month, and that changes the "
                    "steps. Say which with "
                    "--date-order ymd, dmy or mdy.",
                    first_place_.value_or("")));
  }
  if (fits(kDayFirst) && fits(kMonthFirst) && steps_differ_) {
    throw InputError(
        fmt::format("{}: every date is valid with the day first and with the month first, and the step to "
                    "this row differs "
                    "between the two. Say which is meant with --date-order dmy or --date-order mdy.",
                    *steps_differ_));
  }
}

FirstPart TimeColumn::order() const { return given_.value_or(fits(kDayFirst) ? kDayFirst : kMonthFirst); }

std::optional<LogTime> TimeColumn::resolve(const LogTime& time) const {
  if (time.kind == LogTime::Kind::number && may_be_packed_ && is_finished_) return unpack_date(time.value);
  return time.with_order(order());
}

std::vector<std::string> TimeColumn::remarks() const {
  if (may_be_packed_) {
    return {
        "The times are all valid dates of the form YYYYMMDD or YYYYMMDDhhmmss, and were read so; --time-unit "
        "keeps them as numbers"};
  }
  if (!has_open_dates_) return {};
  if (fits(kDayFirst) && fits(kMonthFirst))
    return {"Dates were read with the day first; with the month first, the steps would be the same"};
  return {fmt::format("Dates were read with the {} first, since the other order does not fit {}",
                      fits(kDayFirst) ? "day" : "month",
                      misfit_.at(fits(kDayFirst) ? kMonthFirst : kDayFirst).value_or(""))};
}

}  // namespace mflq
