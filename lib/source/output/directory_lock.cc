#include <tessera/base/errors.h>
#include <tessera/output/directory_lock.h>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

namespace tessera {

DirectoryLock::DirectoryLock(const std::filesystem::path &directory)
    : descriptor_(open(directory.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)) {
  if (descriptor_ >= 0 && flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    close(descriptor_);
    throw InputError(directory.string() + ": another study is writing its results here. Wait for "
                                          "it, or choose another directory with --output.");
  }
}

DirectoryLock::~DirectoryLock() {
  if (descriptor_ >= 0)
    close(descriptor_);
}

} // namespace tessera
