// tidalbench._core: the library's entry points, with JSON text for settings and summaries. _core.pyi has their types.
#include <pybind11/stl/filesystem.h>

#include "base/atomic_file.hpp"
#include "catalog/io/schema.hpp"
#include "galaxy/orbit.hpp"
#include "mock/mock.hpp"
#include "python/tables.hpp"
#include "python/worker.hpp"
#include "report/outputs.hpp"
#include "report/report.hpp"
#include "studies/inputs.hpp"
#include "studies/results/columns.hpp"
#include "studies/search/reading.hpp"
#include "studies/search/shape.hpp"
#include "studies/search/survey.hpp"
#include "studies/settings/detectors.hpp"
#include "studies/settings/known.hpp"
#include "studies/settings/sweep.hpp"
#include "studies/study/leakage.hpp"
#include "studies/study/study.hpp"
#include "studies/survey/survey.hpp"

namespace tidalbench::python {
namespace {

namespace py = pybind11;
using catalog::StarFile;
using std::filesystem::path;
using studies::Json;
using studies::Listener;
using studies::Settings;
using Stars = std::shared_ptr<StarFile>;
using Names = std::map<std::string, std::string>;
using Pair = std::optional<std::pair<double, double>>;

/// An Exception of the function is recorded against its stream. Anything else, such as SystemExit, stops the study.
studies::UserSearch user_search(const py::function& function) {
  const std::shared_ptr<py::function> held(new py::function(function), [](py::function* last) {
    const py::gil_scoped_acquire gil;
    delete last;
  });
  return [held](const catalog::Patch& patch, const Json& parameters, const cwola::Progress& progress) {
    progress(0);
    const py::gil_scoped_acquire gil;
    try {
      studies::ScoreTable table;
      const py::dict columns = (*held)(to_arrays({patch}), studies::json_text(parameters));
      for (const auto& [name, column] : columns) {
        const auto values = column.cast<Doubles>();
        table[name.cast<std::string>()].assign(values.data(), values.data() + values.size());
      }
      return table;
    } catch (const py::error_already_set& error) {
      if (!error.matches(PyExc_Exception)) throw;
      const std::string text = error.what();
      throw InputError("the detector raised {}", text.substr(0, text.find('\n')));
    }
  };
}

Settings make_settings(const std::optional<path>& source, const std::string& changes,
                       const std::map<std::string, py::function>& functions) {
  Settings settings;
  const Json values = Json::parse(changes);
  // The file and the other keys may name a detector that is defined here.
  const auto set = [&](bool only_detectors) {
    for (const auto& [key, value] : values.items()) {
      if (!only_detectors || key.starts_with(studies::kDetectorsPrefix)) settings.set(key, value, "settings");
    }
  };
  set(true);
  if (source) settings.load(*source);
  set(false);
  for (const auto& [name, function] : functions) settings.functions[name] = user_search(function);
  settings.finish();
  return settings;
}

/// Only a study follows the sweep.
bool needs_torch(const Settings& settings, bool in_study) {
  if (!in_study) return studies::asks_for_torch(settings);
  return std::ranges::any_of(studies::Sweep(settings).points, studies::asks_for_torch, &studies::SweepPoint::settings);
}

catalog::ReadOptions make_options(const std::string& table, const std::map<std::string, std::string>& columns,
                                  const Pair& center, std::optional<double> radius_deg, const std::string& stream,
                                  bool keep_repeats, const Settings& settings) {
  catalog::ReadOptions options = studies::reading(settings, {.table = table,
                                                             .columns = columns,
                                                             .radius_deg = radius_deg,
                                                             .notes = log_note,
                                                             .stream = stream,
                                                             .keep_repeats = keep_repeats});
  if (center && !(std::abs(center->first) <= 360 && std::abs(center->second) <= 90))
    throw InputError("the centre ({}, {}) is not an RA and a Dec in degrees", center->first, center->second);
  if (radius_deg && !(center && *radius_deg > 0 && *radius_deg <= 180))
    throw InputError("a radius needs a centre, and must be up to 180 degrees");
  if (center) options.center = {center->first, center->second};
  return options;
}

Stars read_files(const std::vector<path>& paths, const catalog::ReadOptions& options) {
  return interruptibly(0, [=](const Listener& listener) {
    catalog::ReadOptions with_notes = options;
    with_notes.notes = listener.notes;
    return std::make_shared<StarFile>(catalog::read_all_stars(paths, with_notes));
  });
}

void write_table(const Stars& stars, const path& file, const std::vector<path>& inputs) {
  const py::gil_scoped_release release;
  refuse_to_replace(inputs, file);
  catalog::write_stars(file, *stars);
}

/// `particles` are rows of ra, dec, distance, pmra and pmdec.
Stars make_patch(const Settings& settings, std::uint64_t stream, bool empty, const std::optional<Stars>& background,
                 const std::optional<std::vector<std::array<double, 5>>>& particles, int threads) {
  return interruptibly(threads, [=](const Listener& listener) {
    studies::check_mock(settings, background || !settings.background.empty(), listener.notes);
    const mock::MockSettings sky = settings.mock;
    const std::shared_ptr<const catalog::Patch> field =
        background
            ? std::make_shared<catalog::Patch>(
                  studies::as_patch(**background, "the background", sky.patch.max_parallax_mas, listener.notes).patch)
            : studies::Backgrounds(settings, listener.notes).stars_for(stream);
    const catalog::Seed seed{settings.seed, stream};
    std::vector<catalog::Heliocentric> places;
    for (const auto& p : particles.value_or(std::vector<std::array<double, 5>>{}))
      places.push_back({{p[0], p[1], p[3], p[4]}, p[2]});
    mock::Mock made = particles ? mock::inject_particles(sky, seed, places, field.get())
                                : studies::mock_for(stream, empty, settings, field.get());
    return std::make_shared<StarFile>(studies::star_file_of(std::move(made)));
  });
}

/// Where a page is to be written, if anywhere; and the files that its stars came from.
struct ReportPlace {
  ReportPlace(std::optional<path> file, std::vector<path> sources) : page(std::move(file)), inputs(std::move(sources)) {
    if (page) report::check_report(*page, inputs);
  }

  [[nodiscard]] std::string source() const { return inputs.empty() ? "a table" : inputs[0].string(); }
  /// Writes the page if it has a path, and returns its content as JSON for Python to draw.
  [[nodiscard]] std::string publish(const report::Page& content) const {
    if (page) content.write(*page);
    return report::content_json(content);
  }

  std::optional<path> page;
  std::vector<path> inputs;
};

std::tuple<Stars, std::string, std::string> search(const Stars& table, const std::optional<Stars>& members,
                                                   const Settings& settings, bool blind, const Pair& window,
                                                   const ReportPlace& place, int threads) {
  return interruptibly(threads, [=](const Listener& listener) {
    StarFile stars = studies::as_patch(*table, "the table", settings.patch.max_parallax_mas, listener.notes);
    if (members) studies::label_members(stars, **members, "the member list", listener.notes);
    std::optional<detector::Window> user_window;
    if (window) user_window = {window->first, window->second, settings_under(settings.detect.mode, settings).axis};
    studies::SearchResult found = blind ? studies::search_blind(stars, settings, listener)
                                        : studies::search_window(stars, user_window, settings, listener);
    std::string content = place.publish(report::search_page(found, stars.patch, place.source()));
    return std::tuple(std::make_shared<StarFile>(std::move(found.candidates)),
                      studies::json_text(json_of(found.summary)), std::move(content));
  });
}

std::pair<std::string, std::string> morphology(const Stars& table, bool all, const std::string& frame,
                                               const std::vector<std::pair<double, double>>& slices,
                                               const std::optional<Stars>& field, const ReportPlace& place) {
  return interruptibly(0, [=](const Listener& listener) {
    const std::vector<studies::StreamShape> shapes =
        studies::measure_shapes(*table, all ? "" : "members_only=False", frame, slices,
                                field ? (*field)->patch : catalog::Patch{}, listener.notes);
    return std::pair(studies::json_text(studies::json_of(shapes)),
                     place.publish(report::shape_page(shapes, place.source())));
  });
}

/// `start` is Galactocentric, or if `on_sky` it is RA, Dec, distance, pmra, pmdec and radial velocity. Each row of the
/// result has the Galactocentric state, those six values, and the energy.
std::vector<std::array<double, 13>> orbit(const Settings& settings, const std::array<double, 6>& start, bool on_sky,
                                          const std::vector<double>& times_myr) {
  for (const double time : times_myr) {
    if (!(std::abs(time) <= galaxy::kLongestOrbitMyr))
      throw InputError("a time is {:g} Myr; each must lie within ±{:g}", time, galaxy::kLongestOrbitMyr);
  }
  return interruptibly(0, [=](const Listener& listener) {
    const galaxy::Potential& host = settings.mock.potential;
    const catalog::Sun sun(settings.mock.sun);
    const auto& [a, b, c, d, e, f] = start;
    catalog::Galactocentric state =
        on_sky ? sun.locate({{a, b, d, e}, c, f}) : catalog::Galactocentric{{a, b, c}, {d, e, f}};
    std::vector<std::array<double, 13>> rows;
    for (double now = 0; const double time : times_myr) {
      listener.progress(0);
      state = galaxy::integrate_orbit(host, state, time - std::exchange(now, time));
      const auto& [x, v] = state;
      const auto [sky, distance, radial] = sun.observe(state);
      rows.push_back({x[0], x[1], x[2], v[0], v[1], v[2], sky.ra, sky.dec, distance, sky.pmra, sky.pmdec, radial,
                      galaxy::energy_of(host, state)});
    }
    return rows;
  });
}

/// The page of a study or a survey as JSON, without the pictures of a study's individual streams.
std::string folder_content(const path& folder, std::optional<std::size_t> point) {
  return interruptibly(0, [=](const Listener& /*listener*/) {
    const studies::Folder results(folder);
    return report::content_json(results.is_survey()
                                    ? report::survey_page(studies::load_survey(results))
                                    : report::study_page(studies::load_study(results), results, {point, SIZE_MAX}));
  });
}

std::string study(const Settings& settings, const path& folder, int threads) {
  return interruptibly(threads, [=](const Listener& listener) {
    return studies::json_text(studies::run_study(settings, folder, listener));
  });
}

void write_report(const path& folder, std::optional<std::size_t> point) {
  interruptibly(0, [=](const Listener& /*listener*/) {
    return studies::Folder(folder).is_survey() ? studies::report_survey(folder)
                                               : studies::report_study(folder, {point});
  });
}

Stars sky(const path& places, const Settings& settings, std::size_t stream) {
  return interruptibly(0, [=](const Listener& listener) {
    return std::make_shared<StarFile>(studies::sky_at(places, "", settings, stream, listener.notes));
  });
}

std::string leakage(const Settings& settings) {
  return interruptibly(0, [=](const Listener& listener) {
    return studies::json_text(studies::check_leakage(settings, listener).summary);
  });
}

std::pair<std::string, std::string> check(const Settings& settings, const std::vector<std::string>& trials,
                                          const ReportPlace& place, int threads) {
  return interruptibly(threads, [=](const Listener& listener) {
    studies::CheckResult result = studies::check_detector(settings, trials, listener);
    for (studies::TrialResult& trial : result.trials)
      trial.repeat = fmt::format("tidalbench.check(..., trials=['{}'])", trial.name);
    return std::pair(studies::json_text(json_of(result)), place.publish(report::check_page(result)));
  });
}

std::string survey(const studies::SurveySources& sources, const Settings& settings, const path& folder, int threads) {
  return interruptibly(threads, [=](const Listener& listener) {
    const studies::Folder results(folder);
    std::vector<path> inputs = sources.files;
    inputs.insert(inputs.end(), {sources.centers, sources.members});
    for (const path& input : inputs) {
      if (std::filesystem::exists(input) && results.writes(input))
        throw InputError("{}: is an input too, and this run would replace it; choose another folder", input.string());
    }
    return studies::json_text(studies::run_survey(sources, settings, folder, listener));
  });
}

std::pair<std::string, std::string> compare(const path& baseline, const path& candidate, double tolerance,
                                            std::optional<double> time_tolerance,
                                            const std::map<std::string, std::string>& modes, const ReportPlace& place) {
  return interruptibly(0, [=](const Listener& /*listener*/) {
    const studies::Comparison comparison =
        studies::compare_folders(baseline, candidate, {tolerance, time_tolerance, modes});
    return std::pair(studies::json_text(json_of(comparison)), place.publish(report::comparison_page(comparison)));
  });
}

void translate(std::exception_ptr failure) {
  const auto raise = [](PyObject* type, const char* message) {
    PyErr_SetObject(type, py::bytes(message).attr("decode")("utf-8", "replace").ptr());
  };
  try {
    std::rethrow_exception(std::move(failure));
  } catch (const InputError& error) {
    raise(PyExc_ValueError, error.what());
  } catch (const cwola::TrainingError& error) {
    raise(PyExc_ValueError, error.what());
  } catch (const std::system_error& error) {
    PyErr_SetObject(
        PyExc_OSError,
        py::make_tuple(error.code().value(), py::bytes(error.what()).attr("decode")("utf-8", "replace")).ptr());
  }
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  py::register_local_exception_translator(translate);
  py::module_::import("atexit").attr("register")(py::cpp_function(wait_for_interrupted_work));
  module.attr("version") = TIDALBENCH_VERSION;
  module.attr("format_version") = studies::kStudyFormatVersion;
  py::class_<Settings>(module, "Settings")
      .def(py::init(&make_settings))
      .def("values", [](const Settings& settings) { return studies::json_text(settings.values()); })
      .def("query", [](const Settings& settings,
                       const std::string& release) { return studies::adql_query(settings.patch, release, log_note); })
      .def("asks_for_torch", needs_torch);
  py::class_<catalog::ReadOptions>(module, "ReadOptions")
      .def(py::init(&make_options))
      .def_static("for_list",
                  [](const Names& columns, const std::string& stream) {
                    catalog::ReadOptions options = studies::list_reading("", columns, stream, log_note);
                    options.option_prefix = "members_";
                    return options;
                  })
      .def_static("for_shape", [](const Names& columns, const std::string& stream) {
        return catalog::ReadOptions{
            .columns = columns, .member_list = true, .notes = log_note, .stream = stream, .option_prefix = ""};
      });
  py::class_<StarFile, Stars>(module, "Stars")
      .def(py::init(&from_arrays))
      .def("arrays", to_arrays)
      .def("write", write_table);
  py::class_<ReportPlace>(module, "ReportPlace").def(py::init<std::optional<path>, std::vector<path>>());
  py::class_<studies::SurveySources>(module, "SurveySources")
      .def(py::init<std::vector<path>, std::string, path, std::string, std::string, Names, std::string, Names,
                    std::string, double, bool>());
  module.def("look_for_galstreams_in", studies::look_for_galstreams_in);
  module.def("knows_unit", catalog::is_known_unit);
  module.def("search_modes", studies::search_modes);
  module.def("published_names", [](std::size_t width) { return catalog::published_names(width, "the array"); });
  module.def("result_columns", [] {
    py::list all;
    for (const studies::ResultColumn& column : studies::result_columns())
      all.append(py::make_tuple(column.name, column.unit, column.meaning, column.digits == 0));
    return all;
  });
  module.def("read", read_files)
      .def("mock", make_patch)
      .def("search", search)
      .def("morphology", morphology)
      .def("orbit", orbit)
      .def("folder_content", folder_content)
      .def("report", write_report)
      .def("sky", sky)
      .def("leakage", leakage)
      .def("check", check)
      .def("study", study)
      .def("survey", survey)
      .def("compare", compare);
}

}  // namespace tidalbench::python
