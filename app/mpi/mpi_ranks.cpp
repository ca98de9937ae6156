// All of mflq's use of MPI. It is a module that the command loads under mpirun only.
#include <mpi.h>

#include <algorithm>
#include <vector>

#include "app/mpi/ranks.h"

namespace mflq {
namespace {

/// MPI's default error handler ends all ranks on any failure, so no status needs a check.
class MpiRanks final : public Ranks {
 public:
  MpiRanks() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
  }
  ~MpiRanks() override { MPI_Finalize(); }

  [[nodiscard]] int rank() const override { return rank_; }
  [[nodiscard]] int size() const override { return size_; }

  void send(int to, std::span<const std::byte> message) override {
    for (; !message.empty(); message = message.subspan(piece(message)))
      MPI_Send(message.data(), piece(message), MPI_BYTE, to, 0, MPI_COMM_WORLD);
  }

  bool has_message(int from) override {
    int arrived = 0;
    MPI_Iprobe(from, 0, MPI_COMM_WORLD, &arrived, MPI_STATUS_IGNORE);
    return arrived != 0;
  }

  void receive(int from, std::span<std::byte> message) override {
    for (; !message.empty(); message = message.subspan(piece(message))) {
      MPI_Recv(message.data(), piece(message), MPI_BYTE, from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    }
  }

  void exchange(std::span<const Parcel> outgoing, std::span<const Parcel> incoming) override {
    std::vector<MPI_Request> requests;
    const auto post = [&](std::span<const Parcel> parcels, const auto& transfer) {
      for (const Parcel& parcel : parcels) {
        for (auto left = std::as_writable_bytes(parcel.values); !left.empty();
             left = left.subspan(piece(left)))
          transfer(left.data(), piece(left), MPI_BYTE, parcel.peer, 1, MPI_COMM_WORLD,
                   &requests.emplace_back());
      }
    };
    post(incoming, MPI_Irecv);
    post(outgoing, MPI_Isend);
    MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  }

 private:
  /// MPI counts with int.
  static int piece(std::span<const std::byte> message) {
    return static_cast<int>(std::min<std::size_t>(message.size(), 1 << 30));
  }

  int rank_ = 0;
  int size_ = 1;
};

}  // namespace
}  // namespace mflq

extern "C" mflq::Ranks* mflq_start_mpi() { return new mflq::MpiRanks; }

#ifdef OPEN_MPI
// The command asks whether this name is there.
extern "C" void mflq_is_open_mpi() {}
#endif
