#include "catalog/io/star_file.hpp"
#include "tests/cli/program.hpp"

namespace tidalbench::studies {
namespace {

TEST_F(Program, EveryCommandHasHelpWithAnExample) {
  for (const std::string command : {"study", "report", "compare", "mock", "detect", "scan", "survey", "morphology",
                                    "query", "convert", "orbit", "leakage", "settings"}) {
    const Result help = run(command + " --help");
    EXPECT_EQ(help.status, 0);
    EXPECT_TRUE(tests::has_text(help.out, "Example:\n  tidalbench " + command));
  }
}

TEST_F(Program, OrbitTakesNegativeNumbers) {
  const Json end = json("orbit --potential mw2014 --position -8,0,0 --velocity 0,220,0 --time-myr -111.7");
  EXPECT_NEAR(end["position"][0], 8, 1e-3);
  EXPECT_NEAR(end["velocity"][1], -220, 1e-2);
}

TEST_F(Program, TheMemberColumnChangesNoScore) {
  json("mock -o patch.h5 --seed 1" + kTiny);
  catalog::StarFile stars = catalog::read_stars(folder / "patch.h5");
  std::ranges::reverse(stars.truth.value().member);
  catalog::write_stars(folder / "shuffled.h5", stars);
  stars.truth.reset();
  catalog::write_stars(folder / "removed.h5", stars);
  const auto candidates = [&](const std::string& file) {
    json("detect " + file + " -o top.csv --window -3,1.5 --mode two-pass" + kTiny);
    catalog::StarFile top = catalog::read_stars(folder / "top.csv");
    std::istringstream lines(folder.read("top.csv"));
    std::string header;
    std::getline(lines, header);
    const auto place = std::count(header.begin(), header.begin() + header.find("score"), ',');
    std::vector<std::string> scores;
    for (std::string line; std::getline(lines, line);) {
      std::istringstream cells(line);
      scores.emplace_back();
      for (int i = 0; i <= place; ++i) std::getline(cells, scores.back(), ',');
    }
    return std::pair(top.patch.source_id, scores);
  };
  const auto original = candidates("patch.h5");
  EXPECT_EQ(original.second.size(), 100);
  EXPECT_GT(std::stod(original.second.front()), std::stod(original.second.back()));
  EXPECT_EQ(candidates("shuffled.h5"), original);
  EXPECT_EQ(candidates("removed.h5"), original);
}

TEST_F(Program, AWindowFromTruthSaysSo) {
  json("mock -o patch.fits --seed 1" + kTiny);
  const Json found = json("detect patch.fits -o top.csv --window truth --mode one-pass --kmeans" + kTiny);
  EXPECT_EQ(found["window"]["from_truth"], true);
  EXPECT_EQ(found["members"], 400);
  EXPECT_LT(found["selected"], 100);
}

TEST_F(Program, ConvertCutsNothingUnlessAskedAndDetectKeepsNegativeParallaxes) {
  std::string text = "ra,dec,pmra,pmdec,parallax\n50,0,1,1,5\n";
  for (int i = 0; i < 300; ++i)
    text += fmt::format("{},{},{},{},{}\n", 10 + i % 7, i % 5, 1 + i % 11, i % 13, i % 2 == 0 ? -0.3 : 0.0);
  folder.write("in.csv", text);
  EXPECT_EQ(json("convert in.csv -o out.h5 --center 10,0")["stars"], 301);
  EXPECT_EQ(json("convert in.csv -o out.h5 --center 10,0 --radius 20")["stars"], 300);
  EXPECT_EQ(json("detect in.csv -o top.csv --window 6,2 --top 10 --mode one-pass --set training.effort=0.1")["stars"],
            300);
}

TEST_F(Program, BadInputGetsOneLineAndLeavesNothing) {
  json("mock -o patch.h5 --seed 1" + kTiny);
  folder.write("short.csv", "ra,dec,pmra\n1,2,3\n");
  folder.write("few.csv", "ra,dec,pmra,pmdec\n1,2,3,4\n");
  folder.write("none.csv", "ra,dec,pmra,pmdec\n");
  folder.write("typo.toml", "[stream]\nmembrs = 5\n");
  for (const auto& [arguments, cause] : std::initializer_list<std::pair<const char*, const char*>>{
           {"detect absent.csv -o x.csv --window 0,1", "absent.csv"},
           {"detect short.csv -o x.csv --window 0,1", "no column 'pmdec'"},
           {"detect few.csv -o x.csv --window 0,1", "few.csv: too few stars"},
           {"detect none.csv -o x.csv --window 0,1", "none.csv: too few stars"},
           {"detect few.csv -o few.csv --window 0,1", "is an input too"},
           {"detect patch.h5 -o x.csv --window 500,1", "patch.h5: too few stars"},
           {"detect patch.h5 -o x.csv --window 0,-1", "with a positive sigma"},
           {"detect patch.h5 -o x.csv --window 0", "MU,SIGMA"},
           {"detect patch.h5 -o x.csv --window 0,1 --sr 3 --sb 2", "must reach beyond"},
           {"detect patch.h5 -o x.csv --window 0,1 --top 0", "--top"},
           {"detect patch.h5 -o absent/x.csv --window 0,1", "absent/x.csv"},
           {"detect patch.h5 -o x.csv --window 0,1 --features parallax", "guided cannot use the feature 'parallax'"},
           {"detect patch.h5 -o x.csv --window 0,1 --mode one-pass --features pmdec", "gives the label away"},
           {"detect patch.h5 -o x.csv --window 0,1 --mode supervised", "choose from one-pass, two-pass, guided"},
           {"detect patch.h5 -o x.csv --window 0,1 --mode blind", "cannot search a file in a window"},
           {"scan patch.h5 -o x.csv --mode guided", "choose from blind"},
           {"survey patch.h5 -o x --mode blind --window truth", "cannot search a file in a window"},
           {"study demo -o x --set detect.features=parallax", "guided cannot use"},
           {"study demo -o x --modes giuded", "it must be one of one-pass,"},
           {"mock -o x.txt", ".h5, .fits or .parquet"},
           {"mock -o x.h5 --center 10,95", "dec must be"},
           {"mock -o x.h5 --errors dr9", "dr2, dr3"},
           {"mock -o x.h5 --threads 0", "--threads"},
           {"mock -o x.h5 --set progenitor.kind=sky --set progenitor.sky=229,0,22900,-2,-2,-58", "kpc, not pc"},
           {"study typo.toml -o x", "typo.toml, line 2: unknown key 'stream.membrs'; did you mean stream.members?"},
           {"study demo -o x --set isochrone.feh=0.9", "the nearest are"},
           {"study demo -o x --streams 1 --set field.stars=0 --set stream.members=20", "every stream failed"},
           {"study dmeo -o x", "the presets are"},
           {"orbit --position 1,2 --velocity 0,0,0 --time-myr 1", "X,Y,Z"},
           {"frobnicate", "--help"},
           {"servey", "did you mean survey?"}}) {
    expect_refusal(arguments, cause);
  }
}

TEST_F(Program, TheLeakageCheckPassesHonestMocksAndFailsLeakyOnes) {
  const Json honest = json("leakage reference --set errors.streaks=0.3");
  EXPECT_NEAR(honest["auc"], 0.5, 0.012);
  const Result leaky = run("leakage pettee2023");
  EXPECT_EQ(leaky.status, 1);
  EXPECT_TRUE(tests::has_text(leaky.out, "LEAKS"));
}

TEST_F(Program, FindsTheRealGd1AndInjectsIntoItsField) {
  SKIP_WITHOUT("field/gd1_dr3_corridor.fits");
  const std::string corridor = "'" + tests::real_file("field/gd1_dr3_corridor.fits") + "' --center 148.6,36 ";
  for (int seed = 1000; seed < 1005; ++seed) {
    const Json found =
        json(fmt::format("detect {} --window -12.37,0.54 --mode one-pass --rank signal-region --top 50 --members '{}' "
                         "-o top.csv --seed {}",
                         corridor, tests::real_file("members/gd1_dr3_bonaca_pricewhelan.fits"), seed));
    EXPECT_GE(found["purity"], 0.6);
    EXPECT_NEAR(found["chance_purity"], 0.14, 0.01);
  }
  // The corridor is narrower than the widest arcs, which must not be taken for a stream.
  const std::string search =
      corridor + "--top 50 -o top.csv --members '" + tests::real_file("members/gd1_dr3_bonaca_pricewhelan.fits") + "'";
  EXPECT_GE(json("detect --window -12.37,0.54 " + search)["purity"], 0.6);
  // On the last two, a fit from one start alone ends on a piece of the stream.
  for (const int seed : {1000, 1001, 1002, 1003, 1004, 1, 25}) {
    const Json found =
        json(fmt::format("detect --window -12.37,0.54 --mode refined --rank signal-region {} --seed {}", search, seed));
    EXPECT_GE(found["purity"], 0.68) << seed;
  }
  EXPECT_NEAR(json("scan " + search)["detections"].at(0)["mu_lambda"], -12.4, 0.5);
  EXPECT_EQ(json("mock -o real.h5 --stream-stars 200 --background " + corridor)["field_stars"], 16824);
  EXPECT_EQ(json("leakage --background " + corridor)["leaks"], false);
}

}  // namespace
}  // namespace tidalbench::studies
