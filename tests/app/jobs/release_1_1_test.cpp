// The whole public interface of release 1.1, as a program written against it uses it. Later releases may
// append fields, enumerators and defaulted arguments. Any other change must fail here, so do not edit this
// file to suit one.
#include <mflq/errors.h>
#include <mflq/jobs.h>
#include <mflq/logs.h>
#include <mflq/matrix.h>
#include <mflq/path_chunks.h>
#include <mflq/paths.h>
#include <mflq/problem.h>
#include <mflq/problem_file.h>
#include <mflq/report.h>
#include <mflq/results.h>
#include <mflq/riccati.h>
#include <mflq/study.h>
#include <mflq/version.h>

#include "tests/support/checks.h"

// A namespace of its own keeps these short names from the other tests.
namespace mflq::testing::release_1_1 {
namespace {

using std::int64_t;
using std::is_same_v;
using std::optional;
using std::string;
using std::vector;
using FilePath = std::filesystem::path;
using Matrices = vector<Matrix>;
using Texts = vector<string>;

static_assert(is_same_v<Matrix, Eigen::MatrixXd> && is_same_v<Vector, Eigen::VectorXd> &&
              is_same_v<Index, Eigen::Index>);
static_assert(EIGEN_MAX_ALIGN_BYTES == 64);
static_assert(is_same_v<decltype(kVersion), const char* const>);

template <class Enum>
constexpr bool count_from_zero(std::initializer_list<Enum> enumerators) {
  int next = 0;
  for (const Enum enumerator : enumerators) {
    if (static_cast<int>(enumerator) != next++) return false;
  }
  return is_same_v<std::underlying_type_t<Enum>, std::uint8_t>;
}

static_assert(count_from_zero({Time::continuous, Time::discrete}));
static_assert(count_from_zero({SolutionConcept::social, SolutionConcept::nash}));
static_assert(count_from_zero({Distribution::uniform, Distribution::normal, Distribution::fixed}));
static_assert(count_from_zero({Scheme::weak2, Scheme::euler}));
static_assert(count_from_zero({Sampling::independent, Sampling::antithetic, Sampling::sobol}));
static_assert(count_from_zero({Increments::normal, Increments::discrete}));
static_assert(count_from_zero({TargetQuantity::none, TargetQuantity::gains, TargetQuantity::moments}));
static_assert(count_from_zero({Estimator::instrumental, Estimator::least_squares, Estimator::filter,
                               Estimator::automatic}));
static_assert(count_from_zero({MeanFieldSource::computed, MeanFieldSource::observed}));
static_assert(count_from_zero({ProblemUse::control, ProblemUse::simulation}));
static_assert(count_from_zero({InputHold::zero, InputHold::linear}));
static_assert(count_from_zero({DecimalMark::detect, DecimalMark::point, DecimalMark::comma}));
static_assert(count_from_zero({LogTable::Kind::numbers, LogTable::Kind::seconds, LogTable::Kind::labels}));

template <class Base, class... Errors>
constexpr bool kCatches =
    ((std::derived_from<Errors, Base> && std::constructible_from<Errors, string>) && ...);

static_assert(kCatches<std::runtime_error, Error>);
static_assert(kCatches<Error, InputError, FileError, NoAnswer, Interrupted>);
static_assert(kCatches<NoAnswer, NoStabilizingSolution, InsufficientData, Diverged>);
static_assert(std::is_nothrow_move_constructible_v<PathChunks> &&
              std::is_nothrow_move_assignable_v<PathChunks>);

/// No constant, so that a conversion to a narrower field does not compile.
template <class Type>
Type any_value() {
  return {};
}

void expect_no_gap(std::size_t end, std::size_t offset, std::size_t alignment, const char* owner) {
  EXPECT_TRUE(end <= offset && offset < end + alignment)
      << "In " << owner << ", the field that should follow byte " << end << " is at byte " << offset;
}

template <class Struct, class... Base>
struct Released {
  /// Compiles only if the fields have exactly these types, and a positional initializer takes them. Passes
  /// only if they come in this order, with no other field before or between them. No size is fixed here, so
  /// every struct may grow at its end.
  template <class... Types>
  static void begins_with(std::type_identity_t<Types> Struct::*... fields) {
    const Struct value{any_value<Base>()..., any_value<Types>()...};
    std::size_t end = (0 + ... + sizeof(Base));
    const auto expect_next = [&](const void* field, std::size_t alignment, std::size_t size) {
      const std::size_t offset = static_cast<const char*>(field) - reinterpret_cast<const char*>(&value);
      expect_no_gap(end, offset, alignment, typeid(Struct).name());
      end = offset + size;
    };
    // NOLINTNEXTLINE(bugprone-sizeof-expression): one field is a pointer
    (expect_next(static_cast<const void*>(&(value.*fields)), alignof(Types), sizeof(Types)), ...);
  }
};

TEST(Release11, ProblemsKeepTheirFields) {
  Released<CommonNoise>::begins_with<Matrices, Matrices, Matrices, Matrices, vector<Vector>, Matrix>(
      &CommonNoise::C, &CommonNoise::D, &CommonNoise::C_mean, &CommonNoise::D_mean,
      &CommonNoise::noise_offset, &CommonNoise::Sigma);
  Released<System>::begins_with<Matrix, Matrix, Matrices, Matrices, Matrix, Matrix, Matrix, Vector, Matrices,
                                Matrices, vector<Vector>, Time, CommonNoise>(
      &System::A, &System::B, &System::C, &System::D, &System::Sigma, &System::A_mean, &System::B_mean,
      &System::offset, &System::C_mean, &System::D_mean, &System::noise_offset, &System::time,
      &System::common_noise);
  Released<Cost>::begins_with<Matrix, Matrix, Matrix, double, Vector, Matrix, Matrix, Matrix, Matrix,
                              SolutionConcept, optional<double>, optional<double>, Matrix, Matrix, Vector,
                              Matrix>(&Cost::Q, &Cost::R, &Cost::Gamma, &Cost::discount, &Cost::target,
                                      &Cost::N, &Cost::Q_mean, &Cost::R_mean, &Cost::W, &Cost::solution,
                                      &Cost::discount_factor, &Cost::horizon, &Cost::Q_terminal,
                                      &Cost::Gamma_terminal, &Cost::target_terminal, &Cost::W_terminal);
  Released<Initial>::begins_with<Distribution, Vector, Vector, Vector, Matrix>(
      &Initial::distribution, &Initial::low, &Initial::high, &Initial::mean, &Initial::covariance);
  Released<Exploration>::begins_with<Matrix, int64_t, double, double, Matrix, bool, optional<double>>(
      &Exploration::K0, &Exploration::sinusoids, &Exploration::max_frequency, &Exploration::amplitude,
      &Exploration::frequencies, &Exploration::automatic, &Exploration::individual_amplitude);
  Released<Simulation>::begins_with<int64_t, double, double, int64_t, Scheme, Sampling, bool, int64_t,
                                    int64_t, bool, double, Increments>(
      &Simulation::paths, &Simulation::dt, &Simulation::duration, &Simulation::seed, &Simulation::scheme,
      &Simulation::sampling, &Simulation::mirror_initial, &Simulation::save_paths, &Simulation::save_every,
      &Simulation::learning_data, &Simulation::checkpoint_seconds, &Simulation::increments);
  Released<Target>::begins_with<TargetQuantity, double, double>(&Target::quantity, &Target::relative,
                                                                &Target::absolute);
  Released<Learning>::begins_with<Estimator, double, double, bool, optional<int64_t>, bool>(
      &Learning::estimator, &Learning::window, &Learning::tolerance, &Learning::offset, &Learning::delay,
      &Learning::mean_input);
  Released<MeanField>::begins_with<optional<int64_t>>(&MeanField::paths);
  Released<Population>::begins_with<int64_t, int64_t, int64_t, optional<double>, optional<double>,
                                    optional<MeanFieldSource>>(&Population::agents, &Population::paths,
                                                               &Population::save_agents, &Population::horizon,
                                                               &Population::dt, &Population::mean_field);
  Released<Problem>::begins_with<System, Cost, Initial, Exploration, Simulation, Target, Learning, MeanField,
                                 Population, FilePath>(
      &Problem::system, &Problem::cost, &Problem::initial, &Problem::exploration, &Problem::simulation,
      &Problem::target, &Problem::learning, &Problem::mean_field, &Problem::population, &Problem::source);
  Released<ProblemValue>::begins_with<
      std::variant<std::monostate, bool, int64_t, double, string, vector<ProblemValue>>>(
      &ProblemValue::content);
  Released<ProblemEntry>::begins_with<string, ProblemValue, bool>(&ProblemEntry::key, &ProblemEntry::value,
                                                                  &ProblemEntry::overrides);
  Released<ProblemText>::begins_with<string, string, Texts, vector<ProblemEntry>>(
      &ProblemText::text, &ProblemText::name, &ProblemText::overrides, &ProblemText::entries);
}

TEST(Release11, ResultsKeepTheirFields) {
  Released<PathMoments>::begins_with<int64_t, Index, Vector, Matrix, Matrix, Matrix, Matrix, Matrix, Matrix>(
      &PathMoments::paths, &PathMoments::states, &PathMoments::time, &PathMoments::mean,
      &PathMoments::mean_error, &PathMoments::second, &PathMoments::second_error,
      &PathMoments::average_second, &PathMoments::average_second_error);
  Released<Paths>::begins_with<int64_t, Index, Index, Index, Vector, vector<double>, vector<double>>(
      &Paths::first, &Paths::count, &Paths::states, &Paths::inputs, &Paths::time, &Paths::x, &Paths::u);
  Released<Schedule>::begins_with<Vector, Matrices, Matrices, vector<Vector>>(&Schedule::time, &Schedule::K,
                                                                              &Schedule::Ks, &Schedule::k);
  Released<Gains>::begins_with<Matrix, Matrix, Matrix, Matrix, Matrix, Matrix, Vector, Schedule>(
      &Gains::P, &Gains::K, &Gains::Lambda, &Gains::S, &Gains::Ks, &Gains::Pi, &Gains::k, &Gains::schedule);
  Released<Iterate>::begins_with<Matrix, Matrix, Matrix, double>(&Iterate::value, &Iterate::gain,
                                                                 &Iterate::Lambda, &Iterate::change);
  Released<History>::begins_with<vector<Iterate>, vector<Iterate>>(&History::feedback, &History::mean_field);
  Released<Estimates, Gains>::begins_with<Matrix, Matrix, Vector, Vector, FilePath, Matrix, Matrix, bool,
                                          bool>(
      &Estimates::A, &Estimates::B, &Estimates::offset, &Estimates::sensor_noise, &Estimates::source,
      &Estimates::A_mean, &Estimates::B_mean, &Estimates::discrete, &Estimates::about_operating_point);
  Released<Solution, Estimates>::begins_with<History, double, Texts, Texts>(
      &Solution::history, &Solution::residual, &Solution::warnings, &Solution::warning_codes);
  Released<Curve>::begins_with<Vector, Matrix, Matrix, Matrix, Matrix>(
      &Curve::time, &Curve::value, &Curve::standard_error, &Curve::spread, &Curve::spread_error);
  Released<Prediction>::begins_with<Vector, int64_t, Vector, Matrix, Matrix>(
      &Prediction::fit, &Prediction::horizon, &Prediction::time, &Prediction::measured,
      &Prediction::predicted);
  Released<SetAside>::begins_with<int64_t, int64_t, int64_t, double, double>(
      &SetAside::episode, &SetAside::sample, &SetAside::variable, &SetAside::time, &SetAside::value);
  Released<RecordingFindings>::begins_with<int64_t, bool, Prediction, Matrix, Matrix, double, int64_t,
                                           vector<SetAside>, Vector>(
      &RecordingFindings::delay, &RecordingFindings::stable_when_sampled, &RecordingFindings::prediction,
      &RecordingFindings::residual_autocorrelation, &RecordingFindings::input_correlation,
      &RecordingFindings::correlation_error, &RecordingFindings::spike_count, &RecordingFindings::spikes,
      &RecordingFindings::refresh_period);
  Released<Verdict>::begins_with<double, double, double, Vector>(
      &Verdict::excitation_condition, &Verdict::stability_margin, &Verdict::stability_margin_error,
      &Verdict::residual_correlation);
  Released<OperatingPoint>::begins_with<Vector, Vector>(&OperatingPoint::state, &OperatingPoint::input);
  Released<Learned, Estimates>::begins_with<Estimates, Estimator, int64_t, History, Verdict, Curve, Texts,
                                            Texts, optional<OperatingPoint>, Texts,
                                            optional<RecordingFindings>>(
      &Learned::standard_error, &Learned::estimator, &Learned::paths, &Learned::history, &Learned::verdict,
      &Learned::mean_field, &Learned::warnings, &Learned::warning_codes, &Learned::operating_point,
      &Learned::notes, &Learned::recording);
  Released<SocialCost>::begins_with<int64_t, double, double, double, double, double, double, double, int64_t,
                                    bool, double, bool>(
      &SocialCost::agents, &SocialCost::simulated, &SocialCost::standard_error, &SocialCost::exact,
      &SocialCost::centralized, &SocialCost::bias, &SocialCost::horizon, &SocialCost::dt, &SocialCost::paths,
      &SocialCost::long_run_average, &SocialCost::best_response, &SocialCost::is_game);
  Released<StudyPlan>::begins_with<vector<int64_t>, vector<double>, int64_t, vector<Estimator>, double,
                                   vector<Sampling>>(&StudyPlan::paths, &StudyPlan::dt, &StudyPlan::repeats,
                                                     &StudyPlan::estimators, &StudyPlan::target_error,
                                                     &StudyPlan::samplings);
  Released<StudyRow>::begins_with<Estimator, int64_t, double, vector<int64_t>, Texts, Matrix, Matrix, Vector,
                                  Vector, Vector, Sampling>(
      &StudyRow::estimator, &StudyRow::paths, &StudyRow::dt, &StudyRow::seeds, &StudyRow::failures,
      &StudyRow::error, &StudyRow::covered, &StudyRow::seconds, &StudyRow::bias, &StudyRow::bias_floor,
      &StudyRow::sampling);
  Released<StudyRate>::begins_with<Estimator, double, Vector, Vector, Sampling>(
      &StudyRate::estimator, &StudyRate::dt, &StudyRate::slope, &StudyRate::paths_needed,
      &StudyRate::sampling);
  Released<Study>::begins_with<StudyPlan, vector<StudyRow>, vector<StudyRate>, Texts, Texts>(
      &Study::plan, &Study::rows, &Study::rates, &Study::warnings, &Study::warning_codes);
}

TEST(Release11, LogsReportsAndOptionsKeepTheirFields) {
  Released<LogFormat>::begins_with<string, string, Texts, Texts, Texts, DecimalMark, InputHold,
                                   optional<double>, string, Texts, bool, string, bool, string, bool>(
      &LogFormat::time, &LogFormat::episode, &LogFormat::states, &LogFormat::inputs, &LogFormat::axes,
      &LogFormat::decimal, &LogFormat::hold, &LogFormat::dt, &LogFormat::time_unit, &LogFormat::missing,
      &LogFormat::strict, &LogFormat::sheet, &LogFormat::interacting, &LogFormat::population,
      &LogFormat::discrete);
  Released<Episode>::begins_with<Vector, Matrix, Matrix, int64_t>(&Episode::t, &Episode::x, &Episode::u,
                                                                  &Episode::population);
  Released<LogTable>::begins_with<Texts, vector<LogTable::Kind>, Matrix>(&LogTable::names, &LogTable::kinds,
                                                                         &LogTable::values);
  Released<LogColumn>::begins_with<string, string, string, double, double, int64_t>(
      &LogColumn::name, &LogColumn::role, &LogColumn::unit, &LogColumn::least, &LogColumn::greatest,
      &LogColumn::missing);
  Released<LogSummary>::begins_with<string, vector<LogColumn>, int64_t, Texts>(
      &LogSummary::format, &LogSummary::columns, &LogSummary::samples, &LogSummary::remarks);
  Released<FileSummary>::begins_with<string, string, int64_t, string, string, string, bool, int64_t, int64_t,
                                     int64_t, int64_t, int64_t, int64_t, double, string, Texts, string, bool,
                                     int64_t>(
      &FileSummary::path, &FileSummary::kind, &FileSummary::format_version, &FileSummary::program_version,
      &FileSummary::instruction_set, &FileSummary::problem, &FileSummary::complete, &FileSummary::states,
      &FileSummary::inputs, &FileSummary::paths, &FileSummary::paths_requested, &FileSummary::saved_paths,
      &FileSummary::steps, &FileSummary::dt, &FileSummary::input_hold, &FileSummary::groups,
      &FileSummary::time_unit, &FileSummary::discrete, &FileSummary::population_count);
  Released<Report>::begins_with<optional<FileSummary>, optional<Solution>, optional<Learned>, optional<Curve>,
                                vector<SocialCost>, optional<Study>, double, Texts, Texts, Texts,
                                optional<LogSummary>, optional<PathMoments>, optional<Paths>>(
      &Report::file, &Report::exact, &Report::learned, &Report::monte_carlo_mean_field, &Report::costs,
      &Report::study, &Report::tolerance, &Report::warnings, &Report::warning_codes, &Report::notes,
      &Report::log, &Report::moments, &Report::paths);
  Released<Options>::begins_with<FilePath, bool, bool, optional<int>,
                                 std::function<void(std::string_view, double)>, std::function<bool()>,
                                 Ranks*>(&Options::output, &Options::force, &Options::resume,
                                         &Options::threads, &Options::on_progress, &Options::interrupted,
                                         &Options::ranks);
}

TEST(Release11, ConstantsAndDefaultsKeepTheirValues) {
  const Texts quantities{"P",
                         "K",
                         "Lambda",
                         "S",
                         "Ks",
                         "A",
                         "B",
                         "mean_field_identified",
                         "mean_field_monte_carlo",
                         "excess_cost",
                         "mean",
                         "second_moment",
                         "mean_field_sampling",
                         "k"};
  for (std::size_t i = 0; i < quantities.size(); ++i) EXPECT_EQ(kStudyQuantities.at(i), quantities[i]);

  Problem implied;
  implied.system.A = implied.system.B = implied.cost.Q = implied.cost.R = matrix({{1}});
  Problem stated = implied;
  stated.system.time = Time::continuous;
  stated.cost.discount = 0;
  stated.cost.solution = SolutionConcept::social;
  stated.initial.distribution = Distribution::uniform;
  stated.exploration = {{}, 100, 100, 1, {}, false, {}};
  stated.simulation = {100, 0.001, 10.9, 1,  Scheme::weak2,     Sampling::independent, false,
                       100, 1,     true, 60, Increments::normal};
  stated.target = {TargetQuantity::none, 0, 0};
  stated.learning = {Estimator::automatic, 0.9, 1e-4, true, {}, true};
  stated.population = {40, 2048, 100, {}, {}, {}};
  EXPECT_EQ(format_problem(implied), format_problem(stated));

  const StudyPlan plan;
  EXPECT_TRUE(plan.paths == vector<int64_t>({100, 1000}) && plan.repeats == 40 && plan.target_error == 0.01);
  EXPECT_TRUE(plan.estimators == vector({Estimator::instrumental, Estimator::least_squares}));
  const LogFormat format;
  EXPECT_TRUE(format.decimal == DecimalMark::detect && format.hold == InputHold::zero);
  EXPECT_FALSE(format.strict || format.interacting || format.discrete || Options().force || Options().resume);
}

/// Compiles only if every result has this type.
template <class Expected, class... Results>
void returns(const Results&...) {
  static_assert((is_same_v<Results, Expected> && ...));
}

/// Every function, with its fewest and its most arguments. This is compiled and linked, but never run.
void call_every_function(const Problem& problem, const Options& options, const ProblemText& text,
                         const FilePath& file, const LogFormat& format, const LogTable& table,
                         std::span<const Episode> episodes, std::span<const FilePath> logs,
                         const StudyPlan& plan, const Report& report, int64_t count) {
  returns<Solution>(solve(problem.system, problem.cost), solve(problem.system, problem.cost, Matrix()));
  returns<ProblemText>(read_problem_file(file), read_problem_file(file, Texts()));
  returns<Problem>(parse_problem(text), parse_problem(text, ProblemUse::simulation));
  returns<string>(format_problem(problem), to_json(report), to_json(report, Index{count}));
  returns<Report>(solve(problem), info(file));
  returns<Report>(simulate(problem), simulate(problem, options), run(problem), run(problem, options));
  returns<Report>(learn(file), learn(file, text, options, optional<InputHold>()));
  returns<Report>(learn(episodes, InputHold::zero, text), learn(episodes, InputHold::zero, text, options));
  returns<Report>(mflq::learn_episodes(episodes, format, text),
                  mflq::learn_episodes(episodes, format, text, options));
  returns<Report>(learn_table(table, format, text), learn_table(table, format, text, options));
  returns<Report>(evaluate(problem), evaluate(problem, optional<Estimates>(), vector<int64_t>(), options));
  returns<Report>(study(problem, plan), study(problem, plan, options, file));
  returns<Report>(import_logs(logs, format, options), import_logs(logs, format, options, count));
  returns<Report>(import_table(table, format, options), import_table(table, format, options, count));
  returns<Estimates>(read_estimates(file));
  export_csv(file, std::string_view(), options);
  export_csv(file, std::string_view(), options, std::function<void(std::string_view)>());
  returns<optional<Paths>>(PathChunks(problem).next(),
                           PathChunks(problem, optional<int64_t>(), optional<int>()).next());

  const StudyRow row;
  returns<int64_t>(row.failure_count());
  returns<double>(row.percentile(Index{count}, 0.5), row.coverage(Index{count}));
}

TEST(Release11, FunctionsTakeTheirArguments) {
  EXPECT_NE(std::function(call_every_function), nullptr);
  const InputError error(string("message"), string("key"));
  static_assert(is_same_v<decltype(error.key()), const string&>);
  EXPECT_EQ(error.key(), "key");
  const SocialCost cost{4, 0, 0, 7, 2, 0, 0, 0, 0, false, 6, true};
  returns<double>(cost.gap(), cost.epsilon());
  EXPECT_EQ(cost.gap(), 5);
  EXPECT_EQ(cost.epsilon(), 1);
  const Paths paths{0, 2, 2, 1, Vector::Zero(2), {1, 2, 3, 4, 5, 6, 7, 8}, {9, 10, 11, 12}};
  returns<Eigen::Map<const Matrix>>(paths.state(1), paths.input(1));
  EXPECT_EQ(paths.state(1)(0, 1), 7);
  EXPECT_EQ(paths.input(1)(0, 1), 12);
}

// The numbers are those that release 1.1 printed, from printed.json beside the files.
TEST(Release11, ItsFilesGoThroughEveryJob) {
  const FilePath files = MFLQ_SOURCE_DIR "/tests/fixtures/format-2";
  const auto gain = [](const Report& report) { return report.learned.value_or(Learned{}).K; };
  const Texts endless{"cost.horizon=inf"};
  EXPECT_NEAR(gain(learn(files / "simulation.h5", {"", "", endless}))(0, 0), 0.41500383463904744, 1e-8);
  EXPECT_NEAR(gain(learn(files / "sobol.h5"))(0, 1), 0.9654856662991704, 1e-8);
  EXPECT_NEAR(gain(learn(files / "recording.h5", read_problem_file(files / "problem.toml", endless)))(0, 0),
              0.4234901351400932, 1e-8);
  Problem problem = parse_problem(read_problem_file(files / "problem.toml"));
  const SocialCost cost = evaluate(problem, read_estimates(files / "run.h5")).costs.at(0);
  EXPECT_NEAR(cost.exact, 0.6509981756874622, 1e-8);
  EXPECT_NEAR(cost.simulated, 0.6519146099296536, 1e-8);

  const ScratchFolder folder;
  const FilePath copy = folder.path() / "simulation.h5";
  std::filesystem::copy_file(files / "simulation.h5", copy);
  problem.simulation.paths = 1000;
  EXPECT_NEAR(gain(run(problem, {copy, false, true, 1, {}, {}, nullptr}))(0, 0), 0.38717498142937357, 1e-8);

  LogFormat format;
  format.interacting = true;
  const vector<FilePath> logs{files / "simulation.h5"};
  const Report imported =
      import_logs(logs, format, {folder.path() / "recording.h5", false, false, 1, {}, {}, nullptr});
  EXPECT_EQ(imported.file.value_or(FileSummary{}).steps, 1200);

  for (const auto& [kind, table] : {std::pair<string, string>("simulation", "moments"),
                                    {"run", "schedule"},
                                    {"recording", "paths"},
                                    {"result", "results"},
                                    {"evaluation", "costs"},
                                    {"study", "study"}}) {
    const FileSummary summary = info(files / (kind + ".h5")).file.value_or(FileSummary{});
    EXPECT_EQ(summary.kind, kind);
    EXPECT_EQ(summary.format_version, 2);
    EXPECT_EQ(summary.program_version, "1.1.0");
    string csv;
    export_csv(files / (kind + ".h5"), table, {}, [&](std::string_view text) { csv += text; });
    EXPECT_GT(std::count(csv.begin(), csv.end(), '\n'), 1) << table;
  }
}

}  // namespace
}  // namespace mflq::testing::release_1_1
