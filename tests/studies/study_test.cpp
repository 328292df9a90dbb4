#include "catalog/error.hpp"
#include "studies/config/settings.hpp"
#include "studies/injection/external.hpp"
#include "tests/studies/program.hpp"

namespace tidalbench::studies {
namespace {

TEST(Settings, SurviveTheirOwnFile) {
  Settings settings;
  settings.load("pettee2023");
  for (const auto& [key, text] : std::initializer_list<std::pair<const char*, const char*>>{
           {"study.name", "<b>\"x\", é \\ $(y)"},
           {"study.seed", "9223372036854775807"},
           {"field.stars", "1e6"},
           {"patch.center", "-10.5,.25"},
           {"stream.members", "auto"},
           {"training.hidden", "8"},
           {"study.modes", "wide,narrow"},
           {"potential.components", "[{type = 'nfw', mass = 1e12, r_s = 20}]"}}) {
    settings.set_text(key, text, "test");
  }
  EXPECT_EQ(settings.name, "<b>\"x\", é \\ $(y)");
  EXPECT_EQ(settings.mock.field.stars, 1000000);
  const tests::Scratch folder;
  for (const bool described : {false, true}) {
    Settings back;
    back.load(folder.write("a.toml", settings.to_toml(described)));
    EXPECT_EQ(back.values(), settings.values());
  }
}

TEST(Settings, AFileStartsFromItsPresetAndBuildsItsPotential) {
  const tests::Scratch folder;
  Settings settings;
  settings.load(folder.write("a.toml",
                             "preset = 'demo'\nstudy.seed = 3\nstream.recipe = 'chen'\nfield.background = 'b.csv'\n"
                             "[[potential.components]]\ntype = 'logarithmic'\nv_c = 200\nr_h = 0\nq = 1\n"));
  settings.finish();
  EXPECT_EQ(std::pair(settings.name, settings.seed), std::pair(std::string("demo"), std::uint64_t{3}));
  EXPECT_EQ(settings.background, folder / "b.csv");
  EXPECT_NEAR(settings.mock.potential.circular_speed_kms(5), 200, 1e-9);
  EXPECT_TRUE(settings.mock.stream.spray.self_gravity);
}

TEST(Settings, WrongValuesAreRefusedWithTheirPlace) {
  const tests::Scratch folder;
  const auto load = [&](const std::string& text) { Settings().load(folder.write("a.toml", text)); };
  EXPECT_REFUSED(load("\n[patch]\nradius_deg = nan\n"),
                 "a.toml, line 3: patch.radius_deg is nan; it must be a number from");
  EXPECT_REFUSED(load("study.streams = 2.5"), "whole number");
  EXPECT_REFUSED(load("streams = 2"), "did you mean study.streams?");
  EXPECT_REFUSED(load("progenitor.distance_kpc = [20, 5]"), "[low, high]");
  EXPECT_REFUSED(load("[study\n"), "a.toml, line 1");
  EXPECT_REFUSED(load("format_version = 99"), "newer");
}

TEST_F(Program, AStudyIsTheSameOnAnyThreadsAndFromItsOwnConfig) {
  const Json summary = json("study demo -o one --streams 3 --seed 1 --threads 1" + kTiny);
  json("study one/config.toml -o two --threads 2");
  EXPECT_EQ(folder.read("one/results.csv"), folder.read("two/results.csv"));
  EXPECT_TRUE(folder.read("one/results.csv").starts_with("stream,mode,purity,completeness,"));
  EXPECT_EQ(std::ranges::count(folder.read("one/results.csv"), '\n'), 1 + 3 * summary["modes"].size());
  EXPECT_EQ(Json::parse(folder.read("one/summary.json")), summary);
  EXPECT_EQ(summary["modes"]["supervised"]["high_purity"], 3);
  EXPECT_GE(summary["modes"]["two-pass-oracle"]["nonzero"], summary["modes"]["narrow"]["nonzero"]);
}

TEST_F(Program, AStudyGrowsInItsFolderAndRefusesOtherSettings) {
  json("study demo -o whole --streams 2 --modes wide,two-pass" + kTiny);
  json("study demo -o grown --streams 1 --modes wide" + kTiny);
  json("study demo -o grown --streams 2 --modes wide,two-pass" + kTiny);
  EXPECT_EQ(folder.read("grown/results.csv"), folder.read("whole/results.csv"));
  EXPECT_TRUE(tests::has_text(run("study grown/config.toml -o grown").err, "2 of 2 jobs are done"));
  expect_refusal("study demo -o grown --seed 5" + kTiny, "study.seed = 1000, not 5");
}

TEST_F(Program, AFailedStreamIsCountedAndShown) {
  const Result result = run("study demo -o out --streams 1 --modes narrow,wide --set window.narrow_sr=0.001" + kTiny);
  EXPECT_TRUE(tests::has_text(result.out, "narrow failed on 1 streams"));
  EXPECT_TRUE(tests::has_text(folder.read("out/results.csv"), "0,narrow,0,0,"));
  EXPECT_TRUE(tests::has_text(folder.read("out/results.csv"), "too few stars"));
}

TEST(Scores, AreReadAsOtherProgramsWriteThem) {
  const tests::Scratch folder;
  for (const char* text :
       {"2,0.5\n1,-3\n", "SCORE;SOURCE_ID\r\n0.5;2\r\n-3;1\r\n;\r\n", "source_id\tscore\n2\t0.5\n1\t-3\n",
        "# source_id score\n2.0e+00 5.0e-01\n1.0e+00 -3.0e+00\n"})
    EXPECT_EQ(read_scores(folder.write("scores", text), 2), (catalog::Column{-3, 0.5})) << text;
}

TEST_F(Program, TheImitationIsLabelledLeakyAndHasThePapersSpread) {
  const Result result = run("study pettee2023 -o out --streams 1 --modes narrow" + kTiny);
  EXPECT_TRUE(tests::has_text(result.out, "LEAKY"));
  EXPECT_NEAR(Json::parse(folder.read("out/jobs/00000.json"))["properties"]["truth_window_sigma"], 5, 2.5);
}

}  // namespace
}  // namespace tidalbench::studies
