// The battery that every mode of the list passes, and a program's own modes in a study.
#include "catalog/statistics.hpp"
#include "studies/results/json.hpp"
#include "studies/runner.hpp"
#include "studies/search/patch.hpp"
#include "studies/study/study.hpp"
#include "tests/toy_sky.hpp"

namespace tidalbench::studies {
namespace {

using detector::Pass;
using tests::ToySky;

ScoreTable nearest_in_motion(const catalog::Patch& stars, const Json& window, const cwola::Progress& /*progress*/) {
  catalog::Column scores;
  for (std::size_t i = 0; i < stars.size(); ++i)
    scores.push_back(-std::hypot(stars.mu_phi[i] - 4, stars.mu_lambda[i] - window["center"].get<double>()));
  return {{"score", scores}};
}

class EachMode : public testing::TestWithParam<std::string> {
 protected:
  /// The window is so wide that even the narrow pass holds the stream.
  [[nodiscard]] Pass search(const ToySky& sky, std::vector<std::string> features = {}) const {
    const detector::DetectSettings settings{.features = std::move(features), .top = 100, .training = {.effort = 0.3}};
    const detector::Prepared stars(sky.patch, settings, detector::Axis::kMuLambda);
    return ModeRunner({stars, settings, {-8, 2}, tests::toy_training()}, 1, std::array{mode},
                      {&sky.truth, nearest_in_motion})
        .run(mode)
        .best();
  }

  std::string mode = GetParam();
  ToySky toy{500, 5000};
};
INSTANTIATE_TEST_SUITE_P(Modes, EachMode, testing::ValuesIn(mode_names()), [](const auto& mode) {
  std::string name = mode.param;
  std::ranges::replace(name, '-', '_');
  return name;
});

TEST_P(EachMode, GivesOneResultOnAnyThreads) {
  const Pass one = tests::with_threads(1, [&] { return search(toy); });
  const Pass three = tests::with_threads(3, [&] { return search(toy); });
  ASSERT_EQ(one.selected.size(), 100);
  EXPECT_TRUE(one.ranking.rows == three.ranking.rows && one.ranking.scores == three.ranking.scores);
  EXPECT_TRUE(std::ranges::is_sorted(one.ranking.scores, std::greater()));
}

/// The toy's members come first. Folds and halves are drawn by row, so the scores may differ a little.
TEST_P(EachMode, FindsTheStreamWhereverItsRowsStand) {
  const double in_order = toy.purity(search(toy).selected_rows());
  catalog::Rows order = catalog::all_rows(toy.patch.size());
  catalog::Random({1}, catalog::Stage::kRowOrder).shuffle(order);
  catalog::keep(toy.patch, order);
  toy.truth.member = catalog::take(toy.truth.member, order);
  EXPECT_GT(in_order, 0.75);
  EXPECT_NEAR(toy.purity(search(toy).selected_rows()), in_order, 0.15);
}

TEST_P(EachMode, RefusesAPatchWithoutStarsAndClaimsNothingInOneWithoutAStream) {
  EXPECT_REFUSED(search(ToySky(0, 0)), "too few stars");
  ToySky empty(0, 5000);
  std::fill_n(empty.truth.member.begin(), 500, 1);  // labels that mean nothing
  const Pass pass = search(empty);
  if (needs_of(mode).window) {
    EXPECT_LT(empty.purity(pass.selected_rows()), 0.25);
  } else {
    EXPECT_TRUE(pass.selected.empty());
  }
}

TEST_P(EachMode, DoesWithoutPhotometryOrRefuses) {
  toy.patch.bp_rp.clear();
  std::ranges::fill(toy.patch.phot_g_mean_mag, NAN);
  if (mode == "matched") {
    EXPECT_REFUSED(search(toy), "needs bp_rp");
  } else {
    EXPECT_GT(toy.purity(search(toy).selected_rows()), 0.7);
  }
}

TEST_P(EachMode, UsesAFeatureOrRefusesIt) {
  catalog::Column& feh = toy.patch.others.emplace_back(catalog::NamedColumn{"feh"}).values;
  for (const std::uint8_t member : toy.truth.member) feh.push_back(member != 0 ? -2 : 0);
  EXPECT_REFUSED(search(toy, {"phi", "fhe"}), "did you mean feh");
  if (!needs_of(mode).features.empty()) {
    EXPECT_REFUSED(search(toy, {"phi", "feh"}), "cannot use the feature 'feh'");
  } else if (needs_of(mode).trainer) {
    EXPECT_GT(toy.purity(search(toy, {"phot_g_mean_mag", "feh"}).selected_rows()), 0.95);
  }
}

TEST_P(EachMode, RefusesTheLabelAndWhatGivesItAway) {
  for (const char* feature : {"member", "mu_lambda", "pmdec"}) EXPECT_REFUSED(search(toy, {"phi", feature}), "label");
}

/// A blind search that gives the p-values of a list in turn. It fails in place of a NaN.
class Scripted final : public detector::Detector {
 public:
  explicit Scripted(std::vector<double> p_values) : p_values_(std::move(p_values)) {}

  [[nodiscard]] Needs needs() const override { return {.window = false}; }
  [[nodiscard]] std::vector<detector::Detection> find(const detector::Search& search) const override {
    const double p = p_values_[calls_++ % p_values_.size()];
    if (std::isnan(p)) throw InputError("no luck");
    return {{std::log10(p), search.ranked_by(search.stars.patch.phi).at(0).pass, {}, p}};
  }

 private:
  std::vector<double> p_values_;
  mutable std::size_t calls_ = 0;
};

/// On one thread the patches come in the order: stream 0, empty 0, stream 1, empty 1, and so on.
StudyResult scripted_study(const std::string& name, const std::vector<double>& p_values, const std::string& folder) {
  add_mode(name, std::make_shared<Scripted>(p_values));
  Settings settings{.streams = 12, .modes = {name}};
  settings.mock.field.stars = 300;
  settings.mock.stream = {.members = mock::Range{20, 20}, .spray = {.age_myr = 100}};
  settings.finish();
  return tests::with_threads(1, [&] { return run_jobs(settings, Folder(folder)); });
}

TEST(FalseAlarms, AreThePatchesWithoutAStreamThatFallBelowTheLimit) {
  const tests::Scratch folder;
  const StudyResult study = scripted_study("mixed", {0.001, 0.049, 0.5, 0.05, 0.001, NAN, 0.001, 1}, folder / "a");
  const Json counted = json_of(study)["false_alarms"];
  EXPECT_EQ(std::tuple(counted["patches"], counted["failed"], counted["alarms"]), std::tuple(9, 3, 3));
  EXPECT_DOUBLE_EQ(counted["rate"], 1.0 / 3);
  EXPECT_NEAR(counted["rate_interval"][1], 0.7007, 1e-4);
  for (const JobResult& job : study.points[0].streams)
    EXPECT_EQ(job.modes.at("mixed").recovery.selected, job.stream % 4 == 1 ? 0 : 250);
}

TEST(FalseAlarms, ThatRiseAreARegressionAndThatFallAreNot) {
  const tests::Scratch folder;
  static_cast<void>(scripted_study("quiet", {0.001, 1}, folder / "quiet"));
  static_cast<void>(scripted_study("loud", {0.001}, folder / "loud"));
  const ModeComparison rise = compare_folders(folder / "quiet", folder / "loud").modes.at(0);
  EXPECT_EQ(std::pair(rise.false_alarms.value().baseline, rise.false_alarms.value().change.value), std::pair(0.0, 1.0));
  EXPECT_EQ(rise.verdict, validate::Verdict::kRegression);
  EXPECT_EQ(compare_folders(folder / "loud", folder / "quiet").verdict, validate::Verdict::kHolds);
}

/// Claims the stream, which is most of the stars, and more surely the others. It is told no window.
class Distracted final : public detector::Detector {
 public:
  [[nodiscard]] Needs needs() const override { return {.window = false}; }
  [[nodiscard]] std::vector<detector::Detection> find(const detector::Search& search) const override {
    EXPECT_EQ(std::pair(search.window.center, search.window.sigma), std::pair(0.0, HUGE_VAL));
    const catalog::Patch& stars = search.stars.patch;
    catalog::Column scores;
    for (const double motion : stars.mu_phi) scores.push_back(-std::abs(motion - catalog::median(stars.mu_phi)));
    std::vector<detector::Detection> found{search.ranked_by(scores).at(0), search.ranked_by(scores).at(0)};
    std::ranges::reverse(found[0].pass.ranking.rows);
    std::tie(found[0].p_value, found[1].p_value) = std::pair(1e-9, 1e-3);
    return found;
  }
};

TEST(Modes, ABlindOneIsMeasuredByTheDetectionThatIsTheStream) {
  const tests::Scratch folder;
  add_mode("distracted", std::make_shared<Distracted>());
  Settings settings{.streams = 1, .modes = {"distracted"}, .empty_patches = 0};
  settings.mock.field.stars = 100;
  settings.mock.stream = {.members = mock::Range{120, 120}, .spray = {.age_myr = 100}};
  settings.mock.gaia.release = mock::gaia_release("none");
  const PointResult point = run_jobs(settings, Folder(folder / "a")).points.at(0);
  EXPECT_EQ(point.modes.at(0).at_n.high_purity, 1);
  EXPECT_EQ(point.streams.at(0).modes.at("distracted").p_value, 1e-3);
}

TEST(Modes, OneOfAProgramsOwnScansAFileAndNeedsAPlainNewName) {
  const auto own = std::make_shared<Scripted>(std::vector{0.01});
  add_mode("own-2", own);
  Settings settings;
  settings.set_text("detect.mode", "own-2", "test");
  const SearchResult found = search_blind({ToySky(0, 500).patch}, settings);
  EXPECT_EQ(std::pair(found.summary.p_value, found.candidates.patch.size()), std::pair(0.01, std::size_t{250}));
  EXPECT_REFUSED(add_mode("guided", own), "already");
  for (const char* name : {"", "=A1", "a,b", "../a", "-a"}) EXPECT_REFUSED(add_mode(name, own), "small letters");
}

}  // namespace
}  // namespace tidalbench::studies
