// The entry point of block.hpp on a GPU. Block n does work[n].
#include "cwola/cuda/block.hpp"

namespace tidalbench::cwola::cuda {

struct BlockBarrier {
  __device__ void operator()() const { __syncthreads(); }
};

extern "C" __global__ void __launch_bounds__(kThreads, kBlocksAtOnce) train_networks(const Work* work) {
  extern __shared__ Four memory[];
  Thread<BlockBarrier>(threadIdx.x, *reinterpret_cast<SharedMemory*>(memory), {}).run(work[blockIdx.x]);
}

}  // namespace tidalbench::cwola::cuda
