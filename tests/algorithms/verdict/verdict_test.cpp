#include "algorithms/verdict/judge.h"
#include "tests/support/checks.h"
#include "tests/support/recordings.h"

namespace mflq::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::Not;

/// A score with exactly this t value, which explains this share of the residuals and of the drift.
Score score_with(double t, double share = 0.1) {
  Score score{Vector(kTestGroups), share, share};
  for (Index i = 0; i < kTestGroups; ++i)
    score.by_group(i) = t / std::sqrt(kTestGroups - 1) + (i % 2 == 0 ? 1 : -1);
  return score;
}

/// The evidence on a rig with one state and one input, against which nothing can be said until it is changed.
struct Hearing {
  Statistics statistics;
  Experiment& experiment = statistics.experiment;
  Objective objective{Variables(1, 1), matrix({{1, 0}, {0, 1}})};
  Learning learning;
  TrackedFit fit{{surveyed({matrix({{0, 1}, {0, 1}, {0, 1}})}, 1), true}, matrix({{-1, 1, 0}}), {}, {}};
  TermTests terms{{}, 100};  ///< among 100 tests, the critical t value is 3.83
  std::shared_ptr<RecordingChecks> checks =
      std::make_shared<RecordingChecks>(RecordingChecks{fit, terms, {}, {}, [] { return 1.0; }});
  Evidence evidence{{}, statistics, objective, learning, {Vector::Zero(1), Vector::Zero(1)}, 0.01, 0, checks};

  Hearing() {
    experiment = {.states = 1, .inputs = 1, .step = 0.01, .feedback = matrix({{0}}), .recorded = true};
    // A thousand paths of a thousand steps, which are all in both the moments and the learning sums.
    Pilot pilot;
    pilot.drift.setZero(1, 3);
    pilot.variables = Variables(1, 1).with(Part::one);
    statistics.pilot = pilot;
    statistics.frame.time = matrix({{0}, {10}});
    statistics.frame.reference = matrix({{1, 1}, {1, 1}});
    statistics.sums = {1000, {}, Matrix::Constant(pilot.layout().size, 1, 1e6)};
    // The limit on the ratio of prediction errors is (2 + 5 sqrt(2 / 200)) (1 + 3 * 30 / 900) = 2.75.
    checks->prediction = {{Vector::Ones(1), 10, {}, {}, {}}, Vector::Ones(1), Vector::Ones(1), 200, 900};
    evidence.step = experiment.step;
    evidence.learned.verdict = {1, 1, 0.1, {}};
    set_plant(1, 0);
  }

  /// dx = (-rate x + u) dt + sqrt(noise_rate) x dw.
  void set_plant(double rate, double noise_rate) {
    evidence.dynamics =
        with_channels(Variables(1, 1), matrix({{-rate, 1}}), {{matrix({{std::sqrt(noise_rate), 0}})}});
  }
  TermTest& add(const Term& term, double t, double share = 0.1) {
    return terms.tests.emplace_back(
        TermTest{0, term, score_with(t, share), score_with(t, share), {false, 10}});
  }
  /// For the least-squares estimator.
  Hearing& on_moments() {
    evidence.from_moments = true;
    return *this;
  }
  [[nodiscard]] std::string refusal() const {
    return message_of<InsufficientData>([&] { judge(evidence); });
  }
};

/// `set` gives one number of the evidence a value. One raises the finding, and the other does not.
struct Threshold {
  const char* code;
  double inside;
  double beyond;
  void (*set)(Hearing&, double);
};

void expect_thresholds(std::initializer_list<Threshold> thresholds) {
  for (const auto& [code, inside, beyond, set] : thresholds) {
    const auto codes_at = [set = set](double value) {
      Hearing hearing;
      set(hearing, value);
      return judge(hearing.evidence).warning_codes;
    };
    EXPECT_THAT(codes_at(inside), IsEmpty()) << code << " at " << inside;
    EXPECT_THAT(codes_at(beyond), ElementsAre(code)) << "at " << beyond;
  }
}

TEST(Judge, FindsEachMisfitJustBeyondItsThreshold) {
  using enum Term::Kind;
  expect_thresholds({
      {"depends_on_past_states", 3.8, 3.9, [](Hearing& h, double t) { h.add({past, 0, 1}, t); }},
      {"depends_on_past_inputs", 3.8, 3.9, [](Hearing& h, double t) { h.add({past, 1, 5}, t); }},
      {"depends_on_future_inputs", 3.8, 3.9, [](Hearing& h, double t) { h.add({future, 1, 1}, t); }},
      {"nonlinear", 3.8, 3.9, [](Hearing& h, double t) { h.add({square, 0}, t); }},
      {"plant_changes", 3.8, 3.9, [](Hearing& h, double t) { h.add({half_of_log, 0}, t); }},
      {"plant_changes", 3.8, 3.9, [](Hearing& h, double t) { h.add({episode_time}, t); }},
      {"omitted_offset", 3.8, 3.9, [](Hearing& h, double t) { h.add({constant}, t); }},
      // A sure term is passed over if it is tiny, or if sensor noise or feedback explains it.
      {"nonlinear", 0.9e-6, 1.1e-6, [](Hearing& h, double share) { h.add({cube, 0}, 9, share); }},
      {"depends_on_past_states", 0.0024, 0.0026,
       [](Hearing& h, double share) { h.add({past, 0, 1}, 9, share).beyond_last_sample = {}; }},
      {"depends_on_future_inputs", 2.9, 3.1,
       [](Hearing& h, double gain) { h.add({future, 1, 1}, 9).feedback.implied_gain = gain; }},
      // Student's quantile for one in a thousand is 3.37.
      {"agents_interact", 3.3, 3.5,
       [](Hearing& h, double t) { h.checks->coupling = {5, {{score_with(t)}}}; }},
      {"agents_interact", 4.4, 4.6, [](Hearing& h, double t) { h.checks->coupling = {5, {}, {{1, t, 1}}}; }},
      {"agents_interact", 0.19, 0.21,
       [](Hearing& h, double excess) { h.checks->coupling = {5, {}, {{excess, 9, 1}}}; }},
      {"weak_probe", 0, 2, [](Hearing& h, double samples) { h.fit.delay.unshown = samples; }},
      {"poor_prediction", 2.7, 2.8, [](Hearing& h, double r) { h.checks->prediction.error_ratio(0) = r; }},
      {"correlated_residuals", 0.049, 0.051,
       [](Hearing& h, double r) { h.evidence.correlation.value(0) = r; }},
      {"correlated_residuals", -0.44, -0.46,
       [](Hearing& h, double r) { h.evidence.correlation = {matrix({{r}}), matrix({{0.1}})}; }},
  });
}

TEST(Judge, FindsEachDoubtAboutTheGainsJustBeyondItsThreshold) {
  // The step is 0.01, the gain's error 1%, and the error of the stability margin 0.1.
  expect_thresholds({
      {"exact_sensors", 0, 1,
       [](Hearing& h, double exact) {
         h.evidence.learned.estimator = Estimator::filter;
         h.fit.sensors_are_exact = exact > 0;
       }},
      {"filter_not_converged", 1, 0, [](Hearing& h, double done) { h.fit.converged = done > 0; }},
      {"unstable_when_sampled", 1, 0,
       [](Hearing& h, double stable) {
         h.evidence.learned.recording.emplace(RecordingFindings{}).stable_when_sampled = stable > 0;
       }},
      {"offset_not_checked", 0, 1,
       [](Hearing& h, double wanted) {
         h.statistics.pilot.reset();
         h.learning.offset = wanted > 0;
       }},
      {"coarse_for_probe", 49, 51, [](Hearing& h, double top) { h.experiment.top_frequency = top; }},
      {"coarse_for_dynamics", 29, 31, [](Hearing& h, double rate) { h.set_plant(rate, 0); }},
      {"coarse_for_dynamics", 119, 121,
       [](Hearing& h, double rate) {
         h.set_plant(rate, 0);
         h.evidence.learned.sensor_noise = Vector::Ones(1);  // the filter allows four times the step
       }},
      {"coarse_for_noise", 9.9, 10.1, [](Hearing& h, double rate) { h.set_plant(1, rate); }},
      {"few_paths", 1000, 999,
       [](Hearing& h, double paths) { h.on_moments().statistics.sums.paths = std::lround(paths); }},
      {"noise_undetermined", 0.0099, 0.0101, [](Hearing& h, double e) { h.evidence.open_gain_error = e; }},
      {"uncertain_gain", 0.099, 0.101, [](Hearing& h, double e) { h.evidence.gain_error = e; }},
      {"stability_not_shown", 0.21, 0.19,
       [](Hearing& h, double margin) { h.evidence.learned.verdict.stability_margin = margin; }},
      {"euler_bias", 0.49, 0.51,
       [](Hearing& h, double rate) {
         h.experiment.euler = true;
         h.set_plant(rate, rate);
       }},
      {"shortened_moments", 9.1, 8.9,
       [](Hearing& h, double t) { h.on_moments().statistics.frame.time(1) = t; }},
      {"thinned_moments", 0.01, 0.02,
       [](Hearing& h, double step) {
         h.experiment.held = true;
         h.on_moments().evidence.step = step;
       }},
      {"fragile_fit", 0, 1, [](Hearing& h, double failed) { h.evidence.groups = std::lround(failed); }},
      {"indefinite_cost", 0, -1e-3, [](Hearing& h, double q) { h.objective.W(0, 0) = q; }},
  });
}

TEST(Judge, BlamesFrictionForTheSignOfAStateAndSaturationForThatOfAnInput) {
  const auto warnings_on = [](const Term& term) {
    Hearing hearing;
    hearing.add(term, 9);
    return judge(hearing.evidence).warnings;
  };
  const auto friction = HasSubstr("friction");
  const auto saturation = HasSubstr("saturates");
  EXPECT_THAT(warnings_on({Term::Kind::sign, 0}), ElementsAre(AllOf(friction, HasSubstr("sign of x1"))));
  EXPECT_THAT(warnings_on({Term::Kind::sign, 1}), ElementsAre(AllOf(saturation, HasSubstr("sign of u1"))));
  EXPECT_THAT(warnings_on({Term::Kind::cube, 0}), ElementsAre(AllOf(Not(friction), Not(saturation))));
}

TEST(Judge, PutsTheLikeliestCauseFirst) {
  Hearing hearing;
  hearing.add({Term::Kind::past, 0, 1}, 30, 0.1);
  hearing.add({Term::Kind::square, 0}, 20, 0.05);
  hearing.add({Term::Kind::cube, 0}, 5, 0.3);
  hearing.add({Term::Kind::constant}, 10, 0.2);
  hearing.checks->prediction.error_ratio(0) = 100;
  hearing.evidence.gain_error = 0.2;
  hearing.evidence.correlation.value(0) = 0.3;
  const Learned learned = judge(hearing.evidence);
  ASSERT_THAT(learned.warning_codes,
              ElementsAre("nonlinear", "omitted_offset", "depends_on_past_states", "correlated_residuals",
                          "poor_prediction", "uncertain_gain"));
  EXPECT_THAT(learned.warnings.front(), HasSubstr("cube of x1, which explains 30%"));
  // A negative correlation is the mark of sensor noise, which would explain all the others.
  hearing.evidence.correlation.value(0) = -0.3;
  EXPECT_EQ(judge(hearing.evidence).warning_codes.front(), "correlated_residuals");
}

TEST(Judge, AdvisesMoreExcitationOnceAndNotForARigWhoseModelIsWrong) {
  Hearing hearing;
  hearing.evidence.gain_error = 0.2;
  hearing.evidence.learned.verdict.stability_margin = 0;
  const auto advice = HasSubstr("probe");
  EXPECT_THAT(judge(hearing.evidence).warnings, ElementsAre(advice, Not(advice)));
  hearing.evidence.correlation.value(0) = 0.3;
  EXPECT_THAT(judge(hearing.evidence).warnings, ElementsAre(Not(advice), Not(advice), Not(advice)));
  hearing.experiment.recorded = false;
  EXPECT_THAT(judge(hearing.evidence).warnings, ElementsAre(Not(advice), advice, Not(advice)));
}

TEST(Judge, RefusesHopelessGains) {
  const auto is_refused = [](double gain_error, double margin, bool from_moments = false) {
    Hearing hearing;
    hearing.evidence.gain_error = gain_error;
    hearing.evidence.learned.verdict.stability_margin = margin;
    hearing.evidence.from_moments = from_moments;
    return hearing.refusal().starts_with("The data excite the system too little");
  };
  EXPECT_FALSE(is_refused(0.49, 1));
  EXPECT_TRUE(is_refused(0.51, 1));
  EXPECT_TRUE(is_refused(std::nan(""), 1));
  EXPECT_FALSE(is_refused(0.51, 1, true));
  EXPECT_FALSE(is_refused(0.01, -0.19));
  EXPECT_TRUE(is_refused(0.01, -0.21));
}

TEST(Judge, AddsTheRemedyToTheCauseOfAFailedFit) {
  Hearing hearing;
  hearing.evidence.failure = "It is singular.";
  EXPECT_EQ(hearing.refusal(), "It is singular.");
  hearing.evidence.needs_excitation = true;
  EXPECT_THAT(hearing.refusal(), HasSubstr("It is singular. Record for longer"));
  hearing.add({Term::Kind::sign, 0}, 9);
  EXPECT_THAT(hearing.refusal(), AllOf(HasSubstr("friction"), Not(HasSubstr("probe"))));
  hearing.checks->probe_share = [] { return 0.0; };
  EXPECT_THAT(hearing.refusal(), HasSubstr("the log has no probe"));
}

}  // namespace
}  // namespace mflq::testing
