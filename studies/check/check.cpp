// The trials.
#include "studies/check/check.hpp"

#include <atomic>
#include <mutex>

#include "base/text.hpp"
#include "studies/check/examiner.hpp"
#include "studies/search/patch.hpp"
#include "studies/settings/detectors.hpp"

namespace tidalbench::studies {
namespace {

using catalog::Patch;
using catalog::Row;
using mock::MockSettings;

struct Trial {
  std::string name, demand;
  std::function<void(Examiner&)> run;
};

Trial finding(std::string name, std::string demand, const std::vector<Line>& lines, std::size_t field_stars = 40000) {
  return {std::move(name), std::move(demand), [=](Examiner& examiner) {
            TrialSky sky = examiner.sky([&](MockSettings& settings) { settings.field.stars = field_stars; });
            for (const Line& line : lines) sky.add(line);
            examiner.must_find(sky);
          }};
}

/// The windows are those of the quasars, of the field's peak, and of its flank.
Trial no_stream(std::string name, const std::string& in, const std::function<void(MockSettings&)>& change,
                const std::function<double(const Patch&, Row)>& share = {}) {
  return {std::move(name), "claims nothing " + in, [=](Examiner& examiner) {
            TrialSky sky = examiner.sky(change);
            examiner.must_claim_nothing(share ? sky.thin(share) : sky, {{0, 0.5}, {-3, 1}, {-8, 2}});
          }};
}

void dense(MockSettings& settings) { settings.field.stars = 150000; }

/// A bent strip whose width changes, with holes.
double ragged(const Patch& stars, Row row) {
  const double x = stars.phi[row], y = stars.lambda[row];
  return std::abs(y - 0.03 * x * x) < 2.5 + std::sin(1.3 * x) && std::sin(3 * x) * std::sin(2.5 * y) < 0.8 ? 1 : 0;
}

/// As if it were put together from queries that were cut at other depths, and of which some were cut short.
double uneven(const Patch& stars, Row row) {
  const double x = stars.phi[row], y = stars.lambda[row];
  if (y + 0.3 * x > 2 && stars.phot_g_mean_mag[row] > 19.8) return 0;
  return x > 4.5 ? 0.15 : std::abs(y + 3) < 0.7 ? 1 : 0.6;
}

/// A third of its length is bright, and the rest would not be claimed by itself.
void across_tiles(Examiner& examiner) {
  TrialSky sky = examiner.sky([](MockSettings& settings) {
    settings.patch.radius_deg = 27;
    settings.field.stars = 300000;
  });
  sky.thin([](const Patch& stars, Row row) { return std::abs(stars.phi[row]) < 4 ? 1 : 0; });
  sky.add({.members = 60, .middle = -17, .length = 16}).add({.members = 40, .middle = 8, .length = 34}, true);
  examiner.must_follow(sky);
}

/// Neither rich nor marginal.
constexpr Line kModest{.members = 120, .mas_per_yr = -7, .kpc = 7, .angle = 20, .width = 0.2};

const std::vector<Trial>& all_trials() {
  static const std::vector<Trial> kTrials{
      finding("slow", "finds a stream at 3 mas/yr", {{.members = 300, .mas_per_yr = 3, .kpc = 9, .angle = 60}}),
      finding("medium", "finds a stream at 10 mas/yr", {{}}),
      finding("alone", "finds one at 25 mas/yr, where the field has few stars",
              {{.mas_per_yr = 25, .kpc = 4, .angle = 45}}),
      finding("fast", "finds one at 70 mas/yr", {{.mas_per_yr = 70, .kpc = 2}}),
      finding("fastest", "finds one at 150 mas/yr", {{.mas_per_yr = -150, .kpc = 1.3, .angle = 30, .offset = 2}}),
      finding("rich", "finds one of 4,000 stars, and only once", {{.members = 4000, .mas_per_yr = -6, .width = 0.4}}),
      finding("sparse", "finds one among 3,000 field stars", {{.members = 50, .mas_per_yr = -8, .angle = 110}}, 3000),
      finding("steep", "finds a short one whose motion changes fast",
              {{.members = 110, .mas_per_yr = -8, .kpc = 8, .angle = 70, .offset = 1, .length = 3, .gradient = 1.5}}),
      finding("two", "finds two that cross", {{}, {.mas_per_yr = -9, .angle = 40}}),
      finding("three", "finds three, of which two run side by side",
              {{.offset = -3}, {.mas_per_yr = -14, .kpc = 5}, {.members = 400, .mas_per_yr = 6, .angle = 55}}),
      {"tiles", "follows one through 50 degrees, as one stream", across_tiles},
      no_stream("quasars", "where a tenth of the field are quasars",
                [](MockSettings& settings) {
                  settings.patch.center = {73, -2};
                  settings.field.stars = 80000;
                  settings.field.quasars = 300;
                }),
      no_stream("no-errors", "in a sky without errors",
                [](MockSettings& settings) {
                  dense(settings);
                  settings.gaia.release = mock::gaia_release("none");
                }),
      no_stream("ragged", "in a ragged footprint", dense, ragged),
      no_stream("uneven", "in a field that is unevenly thinned", dense, uneven),
      no_stream("dust", "behind clouds of dust",
                [](MockSettings& settings) {
                  dense(settings);
                  settings.patch.center = {60, 5};
                  settings.sky.dust = "model";
                }),
      no_stream("stripes", "along stripes of deep scans",
                [](MockSettings& settings) {
                  dense(settings);
                  settings.gaia.streaks = 0.6;
                }),
      {"cluster", "takes a cluster for no stream",
       [](Examiner& examiner) {
         const Line core{.members = 1500, .mas_per_yr = -4, .kpc = 10, .offset = 2, .length = 0, .width = 0.08};
         Line halo = core;
         std::tie(halo.members, halo.width) = std::pair(300, 0.3);
         examiner.must_claim_nothing(examiner.sky().add(core).add(halo, true));
       }},
      {"rows", "does not depend on the order of the rows",
       [](Examiner& examiner) {
         examiner.must_agree(examiner.sky().add(kModest), examiner.sky().add(kModest).shuffle());
       }},
      {"seed", "does not depend on its seed",
       [](Examiner& examiner) { examiner.must_agree(examiner.sky().add(kModest), examiner.sky().add(kModest), true); }},
      {"turn", "does not depend on a turn of the sky",
       [](Examiner& examiner) {
         examiner.must_agree(examiner.sky().add(kModest), examiner.sky().add(kModest).turn(35));
       }},
      {"whole-list", "lists the likely members of a rich stream",
       [](Examiner& examiner) { examiner.must_list_members(examiner.sky().add({.members = 1200})); }},
      {"pure-list", "does not pad the list of a stream that is alone",
       [](Examiner& examiner) { examiner.must_list_members(examiner.sky().add({.mas_per_yr = 25, .kpc = 4})); }},
      {"empty-list", "lists nothing where it claims nothing",
       [](Examiner& examiner) { examiner.must_list_members(examiner.sky()); }},
      {"probabilities", "gives probabilities that come true", [](Examiner& examiner) {
         examiner.must_be_calibrated(
             examiner.sky(dense).add({.members = 600, .mas_per_yr = -4, .kpc = 10, .width = 0.4}));
       }}};
  return kTrials;
}

std::vector<Trial> trials_named(const std::vector<std::string>& names) {
  std::vector<std::string> known;
  std::ranges::transform(all_trials(), std::back_inserter(known), &Trial::name);
  for (const std::string& name : names) {
    if (std::ranges::count(known, name) == 0)
      throw InputError("there is no trial '{}'; did you mean {}?", excerpt(name), nearest_word(name, known));
  }
  std::vector<Trial> trials = all_trials();
  std::erase_if(trials,
                [&](const Trial& trial) { return !names.empty() && std::ranges::count(names, trial.name) == 0; });
  return trials;
}

}  // namespace

CheckResult check_detector(const Settings& given, const std::vector<std::string>& names, const Listener& listener) {
  Settings settings = settings_under(given.detect.mode, given);
  settings.known.galstreams = "none";  // a trial's stream is no known one
  const std::string& mode = settings.detect.mode;
  CheckResult check{mode, needs_of(mode, settings).window};
  check_search_mode(settings, check.window_from_truth);
  // Refuses a device that is not there, and keeps its queue for all the trials.
  const std::unique_ptr<cwola::Trainer> trainer = trainer_for({&mode, 1}, settings, listener.notes);
  const std::vector<Trial> trials = trials_named(names);
  for (const Trial& trial : trials) check.trials.push_back({trial.name, trial.demand});
  std::mutex reporting;
  std::exception_ptr failure;
  std::atomic<int> done = 0;
  const auto progress = [&](double /*share*/) {
    const std::scoped_lock lock(reporting);
    if (failure) std::rethrow_exception(failure);
    listener.progress(done / static_cast<double>(trials.size()));
  };
#pragma omp parallel for schedule(dynamic) if (trials.size() > 1)
  for (std::size_t i = 0; i < trials.size(); ++i) {
    try {
      progress(0);
      Examiner examiner(settings, check.trials[i], progress);
      trials[i].run(examiner);
      if (check.trials[i].passed) check.trials[i].stars = {};
      ++done;
    } catch (...) {
      const std::scoped_lock lock(reporting);
      if (!failure) failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
  return check;
}

Json json_of(const CheckResult& check) {
  Json json{{"mode", check.mode}, {"passed", check.passed()}, {"window_from_truth", check.window_from_truth}};
  for (const TrialResult& trial : check.trials) {
    json["checks"].push_back({{"name", trial.name},
                              {"passed", trial.passed},
                              {"applies", trial.applies},
                              {"demand", trial.demand},
                              {"finding", trial.finding},
                              {"repeat", trial.repeat}});
  }
  return json;
}

}  // namespace tidalbench::studies
