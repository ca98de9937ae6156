#pragma once

#include <cstddef>
#include <span>

namespace mflq {

/// Ordered messages between the processes of one run. Only the main thread uses it.
class Ranks {
 public:
  Ranks() = default;
  Ranks(const Ranks&) = delete;
  Ranks& operator=(const Ranks&) = delete;
  virtual ~Ranks() = default;

  [[nodiscard]] virtual int rank() const = 0;
  [[nodiscard]] virtual int size() const = 0;
  virtual void send(int to, std::span<const std::byte> message) = 0;
  [[nodiscard]] virtual bool has_message(int from) = 0;
  /// The next message must have exactly this size.
  virtual void receive(int from, std::span<std::byte> message) = 0;

  struct Parcel {
    int peer;
    std::span<double> values;
  };
  /// Sends and receives all at once, apart from the messages above. Parcels between two ranks keep their
  /// order.
  virtual void exchange(std::span<const Parcel> outgoing, std::span<const Parcel> incoming) = 0;
};

}  // namespace mflq
