#pragma once

#include <mflq/problem.h>

#include <chrono>
#include <thread>

#include "app/mpi/ranks.h"

namespace mflq {

enum class Subject : std::uint8_t {
  dismissal,
  setup,
  round,    ///< sum your batches of the next round
  share,    ///< so many of that round's batches count: exchange their slices
  collect,  ///< add so many of those, and send your slice
  release,  ///< the run is over
  summed,
  diverged,
  interrupted,
  failed,
};

/// What precedes every message's body.
struct Envelope {
  Subject subject = Subject::dismissal;
  std::int64_t first = 0;
  std::int64_t second = 0;
};

/// The conversation with one other rank.
class Channel {
 public:
  Channel(Ranks& ranks, int peer) : ranks_(ranks), peer_(peer) {}

  void send(const Envelope& envelope) const { send_items(std::span<const Envelope>(&envelope, 1)); }
  void send(const std::string& text) const {
    send(Envelope{.first = std::ssize(text)});
    send_items(std::span(text));
  }
  template <class Derived>
  void send(const Eigen::PlainObjectBase<Derived>& M) const {
    send(Envelope{.first = M.rows(), .second = M.cols()});
    send_items(std::span(M.data(), M.size()));
  }
  template <class Item>
  void send_items(std::span<Item> items) const {
    ranks_.send(peer_, std::as_bytes(items));
  }

  /// Sleeps while it waits, where MPI would spin on a core that has work to do.
  [[nodiscard]] Envelope await() const {
    while (!ranks_.has_message(peer_)) std::this_thread::sleep_for(std::chrono::microseconds(200));
    Envelope envelope;
    receive_items(std::span<Envelope>(&envelope, 1));
    return envelope;
  }
  void receive(std::string& text) const {
    text.resize(await().first);
    receive_items(std::span(text));
  }
  template <class Derived>
  void receive(Eigen::PlainObjectBase<Derived>& M) const {
    const Envelope shape = await();
    M.resize(shape.first, shape.second);
    receive_items(std::span(M.data(), M.size()));
  }
  template <class Item>
  void receive_items(std::span<Item> items) const {
    ranks_.receive(peer_, std::as_writable_bytes(items));
  }

 private:
  Ranks& ranks_;
  int peer_;
};

}  // namespace mflq
