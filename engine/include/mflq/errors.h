#pragma once

#include <stdexcept>
#include <string>
#include <utility>

namespace mflq {

/// Base of everything mflq throws on purpose. The message names the cause and a remedy.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A bad setting, matrix or request.
class InputError : public Error {
 public:
  explicit InputError(const std::string& message, std::string key = {})
      : Error(message), key_(std::move(key)) {}
  /// The problem key at fault, such as "system.B", or empty.
  [[nodiscard]] const std::string& key() const { return key_; }

 private:
  std::string key_;
};

/// A file that cannot be read or written.
class FileError : public Error {
 public:
  using Error::Error;
};

/// The request is valid, but it has no answer that can be trusted.
class NoAnswer : public Error {
 public:
  using Error::Error;
};

/// A Riccati equation has no stabilizing solution.
class NoStabilizingSolution : public NoAnswer {
 public:
  using NoAnswer::NoAnswer;
};

/// The data do not determine the gains.
class InsufficientData : public NoAnswer {
 public:
  using NoAnswer::NoAnswer;
};

/// A simulated path left the range of floating-point numbers.
class Diverged : public NoAnswer {
 public:
  using NoAnswer::NoAnswer;
};

/// The caller asked the job to stop.
class Interrupted : public Error {
 public:
  using Error::Error;
};

}  // namespace mflq
