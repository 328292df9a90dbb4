#include "studies/check/examiner.hpp"

#include "studies/search/candidates.hpp"
#include "studies/search/patch.hpp"
#include "studies/settings/detectors.hpp"
#include "studies/settings/known.hpp"

namespace tidalbench::studies {
namespace {

/// An honest detector makes a false claim at p < 0.05 in one sky of twenty, so only one below this fails a trial.
constexpr double kFalseClaimP = 1e-3;
/// Of a ranking's first stars, as many as there are members; and of a list, in purity and in completeness.
constexpr double kLeastShare = 0.7;

/// The ids of a ranking's first stars, sorted.
std::vector<std::int64_t> best_ids(const detector::Pass& pass, const catalog::Patch& stars, std::size_t count) {
  const std::span rows = pass.ranking.rows;
  std::vector<std::int64_t> ids = catalog::take(stars.source_id, rows.first(std::min(count, rows.size())));
  std::ranges::sort(ids);
  return ids;
}

}  // namespace

Examiner::Examiner(Settings settings, TrialResult& result, cwola::Progress progress)
    : settings_(std::move(settings)),
      result_(result),
      progress_(std::move(progress)),
      blind_(!needs_of(settings_.detect.mode, settings_).window),
      claims_(blind_ || needs_of(settings_.detect.mode, settings_).p_value) {}

std::vector<Examiner::Answer> Examiner::search(const TrialSky& sky, int stream,
                                               std::optional<detector::Window> window) {
  constexpr std::size_t kBestStars = 20;
  if (!result_.passed) return {};
  catalog::StarFile& stars = result_.stars = sky.stars(stream);
  if (!blind_ && !window) window = members_window(stars.patch, *stars.truth, settings_);
  if (window) window->axis = settings_.axis;
  SearchResult found;
  const std::string failure = detector::failure_of([&] {
    const catalog::StarFile unlabelled{stars.patch};
    const Listener listener{[&](double /*done*/) { progress_(0); }};
    found =
        blind_ ? search_blind(unlabelled, settings_, listener) : search_window(unlabelled, window, settings_, listener);
  });
  if (!failure.empty()) fail("the search failed: " + failure);
  std::vector<Answer> answers;
  for (detector::Pass& pass : found.passes) {
    const double log10_p = found.summary.selections[answers.size()].log10_p;
    Answer& answer = answers.emplace_back(Answer{std::move(pass), claims_ ? std::pow(10.0, log10_p) : 0});
    const catalog::Rows& rows = answer.pass.ranking.rows;
    const auto best = std::span(rows).first(std::min(kBestStars, rows.size()));
    for (int other = 1; other <= sky.streams(); ++other) {
      if (2 * std::ranges::count(best, other, [&](catalog::Row row) { return sky.stream_of(row); }) > std::ssize(best))
        answer.stream = other;
    }
    answer.recovery = validate::measure({stars.patch, settings_.detect, settings_.axis}, answer.pass,
                                        *sky.stars(answer.stream).truth);
  }
  return answers;
}

void Examiner::fail(const std::string& finding, const Answer* shown) {
  if (!std::exchange(result_.passed, false)) return;
  result_.finding = finding;
  catalog::Rows rows = shown == nullptr ? catalog::Rows() : shown->pass.selected_rows();
  const catalog::StarFile& stars = result_.stars;
  result_.picture = picture_of({stars.patch, {}, {}}, rows, stars.truth->count() > 0 ? &*stars.truth : nullptr, 2000);
}

void Examiner::does_not_apply(const std::string& reason) {
  result_.applies = false;
  result_.finding = reason;
}

std::optional<Examiner::Answer> Examiner::claim_of(int stream, const std::vector<Answer>& answers) {
  const auto found = std::ranges::find(answers, stream, &Answer::stream);
  if (found == answers.end()) {
    fail(fmt::format("stream {} is not found", stream), answers.empty() ? nullptr : answers.data());
  } else if (found->p_value >= settings_.detect.max_p) {
    fail(fmt::format("stream {} is not claimed: p = {:.2g}", stream, found->p_value), &*found);
  } else if (const auto count = std::ranges::count(answers, stream, &Answer::stream); count > 1) {
    fail(fmt::format("stream {} is claimed as {} streams", stream, count), &*found);
  }
  return result_.passed ? std::optional(*found) : std::nullopt;
}

void Examiner::must_find(const TrialSky& sky) {
  std::vector<Answer> answers;
  double least = 1;
  for (int stream = 1; stream <= sky.streams(); ++stream) {
    if (stream == 1 || !blind_) answers = search(sky, blind_ ? 0 : stream);
    const std::optional<Answer> answer = claim_of(stream, answers);
    if (!answer) return;
    const validate::Recovery best = answer->recovery.at_n(SIZE_MAX);
    least = std::min(least, best.found_of_members());
    if (least < kLeastShare)
      fail(fmt::format("only {} of the best {} stars are members", best.found, best.members), &*answer);
  }
  for (const Answer& answer : answers) {
    if (answer.stream == 0 && answer.p_value < kFalseClaimP)
      fail(fmt::format("field stars are claimed too, at p = {:.2g}", answer.p_value), &answer);
  }
  if (result_.passed) result_.finding = fmt::format("{:.0f}% of the members come first", 100 * least);
}

void Examiner::must_follow(const TrialSky& sky) {
  blind_ ? must_find(sky) : does_not_apply("a detector with a window searches one patch");
}

void Examiner::must_claim_nothing(const TrialSky& sky, const std::vector<detector::Window>& windows) {
  if (!claims_) return does_not_apply("the detector gives no p-value, and so claims nothing");
  for (std::size_t i = 0; i < (blind_ || windows.empty() ? 1 : windows.size()); ++i) {
    for (const Answer& answer : search(sky, 0, windows.empty() ? std::nullopt : std::optional(windows[i]))) {
      const bool as_line = answer.pass.track && !answer.pass.track->compact();
      if (answer.p_value < kFalseClaimP && (answer.stream == 0 || as_line))
        fail(fmt::format("a stream is claimed at p = {:.2g}", answer.p_value), &answer);
    }
  }
  if (result_.passed) result_.finding = "no stream is claimed";
}

void Examiner::must_agree(const TrialSky& first, const TrialSky& second, bool with_another_seed) {
  constexpr double kLeastShared = 0.8;
  std::vector<std::vector<std::int64_t>> ids;
  for (const TrialSky* sky : {&first, &second}) {
    const std::optional<Answer> answer = claim_of(1, search(*sky, 1));
    if (!answer) return;
    ids.push_back(best_ids(answer->pass, result_.stars.patch, answer->recovery.members));
    if (with_another_seed) settings_.training_seed = settings_.training_seed.value_or(settings_.seed) + 1;
    if (ids.size() == 1) continue;
    std::vector<std::int64_t> shared;
    std::ranges::set_intersection(ids[0], ids[1], std::back_inserter(shared));
    result_.finding = fmt::format("{} of the best {} stars are the same", shared.size(), ids[0].size());
    if (validate::share(shared.size(), ids[0].size()) < kLeastShared) fail("only " + result_.finding, &*answer);
  }
}

bool Examiner::gives_probabilities(const Answer& answer) {
  if (answer.pass.track || settings_.detect.min_score > 0) return true;
  does_not_apply("its scores are not taken for probabilities unless detect.min_score is set");
  return false;
}

void Examiner::must_list_members(const TrialSky& sky) {
  if (!claims_) return does_not_apply("the detector gives no p-value, and lists its best stars regardless");
  if (!for_users_stars(settings_).detect.likely_only) return does_not_apply("the settings fix the length of the list");
  if (sky.streams() == 0) {
    for (const Answer& answer : search(sky, 0, detector::Window{-3, 0.5})) {
      if (answer.p_value >= settings_.detect.max_p && (!answer.pass.selected.empty() || answer.pass.track))
        fail(fmt::format("nothing is claimed, yet a line or {} stars are listed", answer.pass.selected.size()),
             &answer);
    }
    if (result_.passed) result_.finding = "no star is listed without a claim";
    return;
  }
  const std::optional<Answer> answer = claim_of(1, search(sky, 1));
  if (!answer || !gives_probabilities(*answer)) return;
  const validate::Recovery& list = answer->recovery;
  result_.finding =
      fmt::format("{} of the {} listed stars are among the {} members", list.found, list.selected, list.members);
  if (std::min(list.found_of_selected(), list.found_of_members()) < kLeastShare) fail(result_.finding, &*answer);
}

void Examiner::must_be_calibrated(const TrialSky& sky) {
  constexpr double kTolerance = 0.1, kSigmas = 3;
  if (!claims_ && settings_.detect.min_score == 0) return does_not_apply("its scores are no probabilities");
  const std::optional<Answer> answer = claim_of(1, search(sky, 1));
  if (!answer || !gives_probabilities(*answer)) return;
  result_.finding.clear();
  const detector::Ranking& ranking = answer->pass.ranking;
  for (const auto& [low, high] : {std::pair(0.1, 0.5), std::pair(0.5, 0.9), std::pair(0.9, 1.0)}) {
    double stars = 0, members = 0, promised = 0, variance = 0;
    for (std::size_t i = 0; i < ranking.rows.size(); ++i) {
      const double score = std::min(ranking.scores[i], 1.0F);
      if (score <= low || score > high) continue;
      ++stars;
      members += sky.stream_of(ranking.rows[i]);
      promised += score;
      variance += score * (1 - score);
    }
    if (std::abs(members - promised) > kTolerance * stars + kSigmas * std::sqrt(variance))
      fail(fmt::format("scores from {} to {} promise {:.0f} members, and there are {}", low, high, promised, members),
           &*answer);
  }
  if (result_.passed) result_.finding = fmt::format("within {} in each range", kTolerance);
}

}  // namespace tidalbench::studies
