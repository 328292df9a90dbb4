#include "cwola/cuda/packed.hpp"

bool tidalbench::cwola::fits_kernel(const Recipe& recipe) {
  return !recipe.stops_early() && recipe.hidden.size() <= cuda::kDepth && recipe.waves < cuda::kWidth &&
         std::ranges::max(recipe.hidden) <= cuda::kWidth;
}

namespace tidalbench::cwola::cuda {
namespace {

/// Calls visit(a weight, its place in the kernel's layout) for each.
template <class Layers, class Padded, class Visit>
void pair_weights(Layers& weights, Padded& parameters, Visit visit) {
  for (std::size_t l = 0; l < weights.size(); ++l) {
    auto& layer = weights[l];
    for (std::size_t i = 0; i <= layer.inputs; ++i) {
      const bool bias = i == layer.inputs;
      for (std::size_t o = 0; o < layer.outputs; ++o) {
        visit(layer.values[i * layer.outputs + o], l + 1 == weights.size()
                                                       ? parameters.vector[bias ? kHeadBias : kHead + i]
                                                   : bias ? parameters.vector[l * kWidth + o]
                                                          : parameters.matrices[l][i][o / 4].at[o % 4]);
      }
    }
  }
}

State first_state(const Weights& weights, const Encoding& encoding) {
  State state{};
  pair_weights(weights, state.weights, [](float weight, float& place) { place = weight; });
  Encoder& encoder = state.encoder = {static_cast<int>(encoding.mean.size()), static_cast<int>(encoding.shift.size()),
                                      static_cast<int>(encoding.x), static_cast<int>(encoding.y)};
  std::ranges::copy(encoding.mean, encoder.mean);
  std::ranges::copy(encoding.factor, encoder.factor);
  for (int w = 0; w < encoder.waves; ++w)
    encoder.wave[w] = {{encoding.along_x[w], encoding.along_y[w], encoding.shift[w]}};
  return state;
}

}  // namespace

template <class Values>
std::size_t Packed::append(const Values& values) {
  const std::size_t offset = (bytes_.size() + sizeof(Four) - 1) / sizeof(Four) * sizeof(Four);
  const auto added = std::as_bytes(std::span(values));
  bytes_.resize(offset);
  bytes_.insert(bytes_.end(), added.begin(), added.end());
  return offset;
}

Packed::Packed(const Samples& samples) : values_(append(samples.values)), labels_(append(samples.labels)) {}

Packed::Packed(const Task& task) : Packed(task.samples) {
  for (const Job& job : task.jobs) {
    const Split split(task, job);
    add(task.recipe, split, initial_weights(split.encoding.inputs(), task.recipe, job.key), job.test_fold,
        static_cast<std::uint32_t>(job.key));
  }
}

void Packed::add(const Recipe& recipe, const Split& split, const Weights& weights, int fold, std::uint32_t key) {
  if (!fits_kernel(recipe) || split.encoding.inputs() > kWidth) {
    throw GpuError(
        "the CUDA kernel takes a fixed budget of steps, up to 3 layers of 32 units, and up to 32 features and waves");
  }
  Network network{{.training_rows = static_cast<std::uint32_t>(split.training.size()),
                   .test_rows = static_cast<std::uint32_t>(split.test.size()),
                   .batch = static_cast<std::uint32_t>(std::min<std::size_t>(recipe.batch, split.training.size())),
                   .key = key,
                   .depth = static_cast<int>(recipe.hidden.size()),
                   .steps = recipe.steps,
                   .learning_rate = static_cast<float>(recipe.learning_rate),
                   .dropout = static_cast<float>(recipe.dropout)},
                  fold};
  std::ranges::copy(recipe.hidden, network.work.units);
  const auto twin = std::ranges::find(networks_, fold, &Network::fold);
  network.training = twin != networks_.end() ? twin->training : append(split.training);
  network.test = twin != networks_.end() ? twin->test : append(split.test);
  network.state = append(std::vector{first_state(weights, split.encoding)});
  network.scores = append(std::vector<float>(split.test.size()));
  networks_.push_back(network);
}

std::vector<Work> Packed::work_at(std::byte* base) const {
  std::vector<Work> all;
  for (const Network& network : networks_) {
    Work& work = all.emplace_back(network.work);
    work.values = reinterpret_cast<float*>(base + values_);
    work.labels = reinterpret_cast<std::uint8_t*>(base + labels_);
    work.training = reinterpret_cast<std::uint32_t*>(base + network.training);
    work.test = reinterpret_cast<std::uint32_t*>(base + network.test);
    work.state = reinterpret_cast<State*>(base + network.state);
    work.scores = reinterpret_cast<float*>(base + network.scores);
  }
  return all;
}

Weights unpacked(const Parameters& parameters, Weights like) {
  pair_weights(like, parameters, [](float& weight, float place) { weight = place; });
  return like;
}

}  // namespace tidalbench::cwola::cuda
