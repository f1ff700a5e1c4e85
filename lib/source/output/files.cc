#include <tessera/base/errors.h>
#include <tessera/base/text.h>
#include <tessera/output/files.h>

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <array>
#include <cstring>
#include <fstream>
#include <regex>

namespace tessera {
namespace {

namespace fs = std::filesystem;

void write_then_rename(const fs::path &file, const std::function<void(std::ostream &)> &write,
                       bool sync) {
  const fs::path partial = file.string() + ".part";
  std::error_code error;
  errno = 0;
  std::ofstream stream(partial, std::ios::binary);
  try {
    write(stream);
  } catch (...) {
    fs::remove(partial, error);
    throw;
  }
  stream.close();
  if (!stream)
    error.assign(errno != 0 ? errno : EIO, std::generic_category());
  else if (const int descriptor = sync ? open(partial.c_str(), O_RDONLY) : -1; descriptor >= 0) {
    if (fsync(descriptor) != 0 && errno != EINVAL)
      error.assign(errno, std::generic_category());
    close(descriptor);
  }
  if (!error)
    fs::rename(partial, file, error);
  if (error) {
    const std::string reason = error.message();
    fs::remove(partial, error);
    throw RunError(fmt::format(
        "{}: cannot be written: {}. Make room or mend the directory, then run again with --resume.",
        file.string(), reason));
  }
}

bool is_study_output(const fs::path &file) {
  static const std::regex names(
      R"((results\.(json|csv)|parameters\.prm|report\.html|table\.(md|tex)|solution\.pvd)"
      R"(|solution-\d{3}.*\.p?vtu|cycles-\d+\.pvd|(matrix|rhs)-\d+\.mtx|plot-.*\.svg)(\.part)?)");
  return std::regex_match(file.filename().string(), names);
}

} // namespace

void write_atomically(const fs::path &file, const std::function<void(std::ostream &)> &write) {
  write_then_rename(file, write, false);
}

void write_atomically(const fs::path &file, const std::string &text) {
  write_then_rename(
      file, [&](std::ostream &stream) { stream << text; }, true);
}

void require_writable(const fs::path &directory) {
  std::error_code error;
  fs::create_directories(directory, error);
  const fs::path probe = directory / fmt::format(".probe-{}", getpid());
  errno = 0;
  if (!error && !(std::ofstream(probe) << "probe" << std::flush))
    error.assign(errno != 0 ? errno : EIO, std::generic_category());
  std::error_code ignored;
  fs::remove(probe, ignored);
  if (error)
    throw InputError(
        fmt::format("{}: the output directory cannot be written: {}. Choose another with --output.",
                    directory.string(), error.message()));
}

fs::path clear_earlier_results(const fs::path &directory, bool discard) {
  discard = discard && fs::exists(directory / "results.json");
  std::vector<fs::path> earlier;
  for (const fs::directory_entry &entry : fs::directory_iterator(directory))
    if (entry.is_regular_file() && is_study_output(entry.path()))
      earlier.push_back(entry.path());
  fs::path archive;
  for (int n = 1; !discard && !earlier.empty() && (archive.empty() || fs::exists(archive)); ++n)
    archive = directory / fmt::format("previous-{}", n);
  if (!archive.empty())
    fs::create_directory(archive);
  for (const fs::path &file : earlier)
    if (discard)
      fs::remove(file);
    else
      fs::rename(file, archive / file.filename());
  return archive;
}

std::string numbered(const std::string &stem, int index) {
  return fmt::format("{}-{:03}", stem, index);
}

std::string escape_xml(const std::string &text) {
  std::string result;
  for (const char letter : to_utf8(text))
    if (std::strchr("&<>\"'", letter) != nullptr && letter != 0)
      result += fmt::format("&#{};", static_cast<int>(letter));
    else
      result += static_cast<unsigned char>(letter) < ' ' && letter != '\n' ? ' ' : letter;
  return result;
}

void write_base64(std::ostream &stream, const void *bytes, std::size_t size) {
  constexpr std::string_view digits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const auto *data = static_cast<const unsigned char *>(bytes);
  std::array<char, 1U << 16U> buffer;
  for (std::size_t at = 0; at < size;) {
    char *out = buffer.data();
    for (; at < size && out < buffer.end(); at += 3) {
      const bool two = at + 1 < size;
      const bool three = at + 2 < size;
      const unsigned word =
          data[at] << 16U | (two ? data[at + 1] << 8U : 0) | (three ? data[at + 2] : 0);
      *out++ = digits[word >> 18U];
      *out++ = digits[word >> 12U & 63U];
      *out++ = two ? digits[word >> 6U & 63U] : '=';
      *out++ = three ? digits[word & 63U] : '=';
    }
    stream.write(buffer.data(), out - buffer.data());
  }
}

} // namespace tessera
