#include "studies/folders/slurm.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "base/error.hpp"
#include "base/text.hpp"
#include "studies/process.hpp"

namespace tidalbench::studies {
namespace {

/// The set-up lines are the user's own code. Everything else is quoted, or goes to sbatch as a flag.
std::string job_script(const SlurmSettings& slurm, const std::vector<std::string>& arguments, std::string_view last) {
  std::string script = "#!/bin/bash\nset -e\n";
  // After a pip install only Python sets this variable, and a job may not inherit the environment.
  if (const char* module = std::getenv("TIDALBENCH_TORCH_MODULE"))  // NOLINT(concurrency-mt-unsafe)
    script += "export TIDALBENCH_TORCH_MODULE=" + shell_word(module) + '\n';
  for (const std::string& line : slurm.setup) script += line + '\n';
  script += "exec " + shell_word(std::filesystem::read_symlink("/proc/self/exe").string());
  for (const std::string& argument : arguments) script += ' ' + shell_word(argument);
  return fmt::format("{}{}\n", script, last);
}

/// The queue is chosen by flags, since a variable such as SBATCH_PARTITION would override a line of the script.
std::vector<std::string> queue_flags(const SlurmSettings& slurm) {
  std::vector<std::string> flags;
  for (const auto& [name, value] : {std::pair{"partition", slurm.partition},
                                    {"account", slurm.account},
                                    {"time", slurm.time},
                                    {"qos", slurm.qos},
                                    {"constraint", slurm.constraint}}) {
    if (!value.empty()) flags.push_back(fmt::format("--{}={}", name, value));
  }
  if (slurm.memory_gb) flags.push_back(fmt::format("--mem={}G", *slurm.memory_gb));
  flags.insert(flags.end(), slurm.options.begin(), slurm.options.end());
  return flags;
}

SlurmSettings queue_of_report(const SlurmSettings& tasks) {
  if (tasks.report_partition.empty()) return tasks;
  return {
      .partition = tasks.report_partition, .account = tasks.account, .time = tasks.time, .memory_gb = tasks.memory_gb};
}

/// The most tasks that the cluster takes in one array.
std::size_t largest_array() {
  constexpr std::size_t kSlurmsDefault = 1001;
  std::string config;
  try {
    config = run_process({"scontrol", "show", "config"}, 60);
  } catch (const InputError&) {
    return kSlurmsDefault;
  }
  std::optional<std::size_t> most;
  const std::vector<std::string_view> words = split_words(config, " =,\n");
  for (std::size_t i = 0; i + 1 < words.size(); ++i) {
    if (words[i] != "MaxArraySize" && words[i] != "max_array_tasks") continue;
    if (const double limit = parse_number(words[i + 1]).value_or(0); limit >= 1)
      most = std::min(most.value_or(SIZE_MAX), static_cast<std::size_t>(limit));
  }
  return most.value_or(kSlurmsDefault);
}

/// Such as "0-3,7".
std::string ranges_text(const std::vector<std::size_t>& numbers) {
  std::vector<std::string> ranges;
  for (std::size_t first = 0, last = 0; first < numbers.size(); first = ++last) {
    while (last + 1 < numbers.size() && numbers[last + 1] == numbers[last] + 1) ++last;
    ranges.push_back(first == last ? std::to_string(numbers[first])
                                   : fmt::format("{}-{}", numbers[first], numbers[last]));
  }
  return fmt::format("{}", fmt::join(ranges, ","));
}

}  // namespace

std::optional<Submission> submit_to_slurm(const Folder& folder, const Settings& settings,
                                          const std::vector<std::string>& arguments, const std::vector<bool>& pending,
                                          bool may_use_gpu, const Notes& notes) {
  const SlurmSettings& slurm = settings.slurm;
  const std::size_t count = std::min({slurm.tasks, pending.size(), largest_array()});
  std::vector<std::size_t> shards;
  for (std::size_t shard = 0; shard < count; ++shard) {
    bool has_work = false;
    for (std::size_t place = shard; place < pending.size(); place += count) has_work = has_work || pending[place];
    if (has_work) shards.push_back(shard);
  }
  if (shards.empty()) return std::nullopt;
  const std::filesystem::path path = std::filesystem::absolute(folder.path());
  std::vector<std::string> task = arguments;
  task.insert(task.end(), {"--output", path.string()});
  const auto submit = [&](const std::string& name, const std::string& script, const SlurmSettings& queue,
                          const std::vector<std::string>& job_flags) {
    folder.write("slurm/" + name, script);
    std::vector<std::string> command{"sbatch", "--parsable", "--job-name=" + settings.name, "--chdir=" + path.string()};
    std::ranges::copy(queue_flags(queue), std::back_inserter(command));
    std::ranges::copy(job_flags, std::back_inserter(command));
    command.push_back(path / "slurm" / name);
    const std::string output = run_process(command, 300);
    for (const std::string_view line : split_words(output, "\n")) {
      const std::string_view id = line.substr(0, line.find(';'));
      if (parse_number(id)) return std::string(id);
    }
    throw InputError("sbatch printed no job id, but '{}'", excerpt(output));
  };
  std::vector<std::string> flags{
      "--output=slurm/task-%A-%a.log", fmt::format("--cpus-per-task={}", slurm.cpus),
      "--array=" + ranges_text(shards) + (slurm.at_once ? fmt::format("%{}", *slurm.at_once) : "")};
  const bool gpu_asked = slurm.gpus > 0 || !slurm.gpu_type.empty();
  if (gpu_asked && !may_use_gpu)
    notes("no GPU is booked, since none of these modes would train on one with these settings and this build");
  if (gpu_asked && may_use_gpu)
    flags.push_back(
        fmt::format("--gres=gpu:{}{}{}", slurm.gpu_type, slurm.gpu_type.empty() ? "" : ":", std::max(slurm.gpus, 1)));
  const std::string shard = fmt::format(R"( --threads {} --shard "$SLURM_ARRAY_TASK_ID/{}")", slurm.cpus, count);
  Submission submitted{submit("tasks.sh", job_script(slurm, task, shard), slurm, flags), "", shards};
  try {
    submitted.report_job = submit("report.sh", job_script(slurm, {"report", path.string()}, ""), queue_of_report(slurm),
                                  {"--output=slurm/report-%j.log", "--dependency=afterany:" + submitted.array_job});
  } catch (const InputError& refusal) {  // the array runs all the same, so the user must learn its id
    submitted.report_refusal = refusal.what();
  }
  return submitted;
}

}  // namespace tidalbench::studies
