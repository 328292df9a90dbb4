// What every mode is: something that ranks the stars of one patch, and never sees which are members.
#pragma once

#include <array>

#include "detector/pass.hpp"

namespace tidalbench::detector {

/// The proper motions of the stars that score highest without them. A real stream grows a bump as the cut tightens.
struct MotionHistogram {
  /// The share of all stars that the cut keeps.
  double kept = 0;
  /// Bins of 0.5 mas/yr, from 10 below the stream's mean to 10 above it.
  std::array<int, 40> mu_phi{}, mu_lambda{};
};

struct Detection {
  /// The logarithm of `p_value`, which does not underflow.
  double log10_p = 0;
  /// The ranking, the selection and any track.
  Pass pass;
  std::vector<MotionHistogram> histograms;
  /// The chance that a patch without this stream gives one as strong: anywhere, or in the window if there is one.
  double p_value = 1;
};

/// A stream that is claimed in another tile, and the logarithm of the p-value that it keeps if it goes on in this one.
struct Lead {
  Track track;
  double log_p = 0;
};

struct Search {
  const Prepared& stars;
  const DetectSettings& settings;
  /// That of a blind search holds every motion.
  Window window;
  Training training;
  /// The best pass of one of `Needs::modes`, which runs once however many ask. Throws what that mode threw.
  std::function<Pass(const std::string& mode)> pass_of;
  Notes notes = ignore_notes;
  /// As `pass_of`, but all that the mode has found. Of a blind one, those are the detections that count.
  std::function<std::vector<Detection>(const std::string& mode)> detections_of;
  std::span<const Lead> leads;

  /// As `pass_of`, but a mode that cannot run gives a note and an empty pass.
  [[nodiscard]] Pass pass_or_none(const std::string& mode) const;
  /// Whether a star passes the cuts, and lies in the signal region if the settings rank only that.
  [[nodiscard]] bool may_select(Row row) const;
  /// The result of a detector that has a window and only scores stars: one for each row, NaN for one that it leaves
  /// out.
  [[nodiscard]] std::vector<Detection> ranked_by(const catalog::Column& scores) const;
};

/// What the time of a search can be guessed from, before its patch is made.
struct Workload {
  const DetectSettings& settings;
  double stars, window_sigma;
  cwola::Classifier classifier = cwola::Classifier::kNetwork;

  /// Of one pass of CWoLa. Like all such guesses, it is for the reference study's sky and a core of about 2.5 GHz.
  [[nodiscard]] double pass_seconds(const Widths& widths) const;
};

class Detector {
 public:
  struct Needs {
    /// False for a blind search, which is also run on patches without a stream.
    bool window = true;
    bool trainer = false;
    /// The only features that it can use; empty for any.
    std::vector<std::string> features;
    /// Other modes, whose results it builds on.
    std::vector<std::string> modes;
    /// Whether a search with a window gives its detection a p-value, as a blind one always does.
    bool p_value = false;
    /// Whether it fits orbits, so that its candidates have a distance and a radial velocity.
    bool orbits = false;
  };

  virtual ~Detector() = default;
  [[nodiscard]] virtual Needs needs() const = 0;
  /// With a window, one detection. A blind search gives its candidates, best first, and those whose p-value is below
  /// `max_p` count. Throws InputError where it cannot search these stars. It may be called on several threads at once.
  [[nodiscard]] virtual std::vector<Detection> find(const Search& search) const = 0;
  /// Change it with any change of the results. A study records it, and is not extended by another version.
  [[nodiscard]] virtual std::string version() const { return "1"; }
  /// About how long `find` takes on one core, without the modes that it builds on.
  [[nodiscard]] virtual double seconds(const Workload& work) const { return work.pass_seconds(work.settings.wide); }
};

/// Why `work` could not be done with these stars and settings; empty if it was done.
[[nodiscard]] std::string failure_of(const std::function<void()>& work);

using MakeDetector = std::unique_ptr<Detector>();

}  // namespace tidalbench::detector
