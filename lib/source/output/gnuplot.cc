#include <tessera/base/text.h>
#include <tessera/output/gnuplot.h>

#include <fmt/core.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <memory>

namespace tessera {

std::string gnuplot_string(const std::string &text) {
  std::string plain = quote(text);
  plain = plain.substr(1, plain.size() - 2);
  for (char &letter : plain)
    if (std::string_view("`'\"\\@").find(letter) != std::string_view::npos)
      letter = ' ';
  return "'" + plain + "'";
}

std::optional<std::string> run_gnuplot(const std::string &commands, int width, int height) {
  using File = std::unique_ptr<std::FILE, int (*)(std::FILE *)>;
  const std::array streams{File(std::tmpfile(), std::fclose), File(std::tmpfile(), std::fclose),
                           File(std::tmpfile(), std::fclose)};
  if (!streams[0] || !streams[1] || !streams[2])
    return std::nullopt;
  const std::string script = fmt::format("set encoding utf8\nset terminal svg size {},{} dynamic "
                                         "noenhanced font 'sans-serif,12' background 'white'\n{}\n",
                                         width, height, commands);
  std::fputs(script.c_str(), streams[0].get());
  std::rewind(streams[0].get());

  posix_spawn_file_actions_t redirections;
  posix_spawn_file_actions_init(&redirections);
  for (int descriptor = 0; descriptor < 3; ++descriptor)
    posix_spawn_file_actions_adddup2(&redirections, fileno(streams[descriptor].get()), descriptor);
  std::array<std::string, 2> words{"gnuplot", "--default-settings"};
  const std::array<char *, 3> arguments{words[0].data(), words[1].data(), nullptr};
  pid_t process = 0;
  int status =
      posix_spawnp(&process, arguments[0], &redirections, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&redirections);
  if (status != 0 || waitpid(process, &status, 0) != process || status != 0)
    return std::nullopt;

  std::FILE *output = streams[1].get();
  std::fseek(output, 0, SEEK_END);
  std::string svg(std::ftell(output), '\0');
  std::rewind(output);
  if (std::fread(svg.data(), 1, svg.size(), output) != svg.size() ||
      svg.find("</svg>") == std::string::npos)
    return std::nullopt;
  return svg;
}

} // namespace tessera
