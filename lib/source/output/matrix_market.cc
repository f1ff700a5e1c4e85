#include <tessera/base/errors.h>
#include <tessera/output/matrix_market.h>

#include <fmt/core.h>

#include <fstream>

namespace tessera {
namespace {

void write_in_turns(const Communicator &comm, const std::filesystem::path &file,
                    const std::string &header,
                    const std::function<void(std::ostream &)> &write_own_part) {
  const std::filesystem::path partial = file.string() + ".part";
  for (int rank = 0; rank < comm.size(); ++rank)
    comm.together([&] {
      if (rank != comm.rank())
        return;
      std::ofstream out(partial, rank == 0 ? std::ios::trunc : std::ios::app);
      out << (rank == 0 ? header : "");
      write_own_part(out);
      out.close();
      if (!out) {
        std::filesystem::remove(partial);
        throw RunError(file.string() +
                       ": cannot be written. Make room, then run again with --resume.");
      }
      if (rank + 1 == comm.size())
        std::filesystem::rename(partial, file);
    });
}

} // namespace

void write_matrix_market(const std::filesystem::path &file, const DistributedMatrix &matrix) {
  const Layout &rows = matrix.rows();
  const double n_entries = rows.comm().sum(static_cast<double>(matrix.local().values.size()));
  const std::string header =
      fmt::format("%%MatrixMarket matrix coordinate real general\n{} {} {:.0f}\n", rows.total(),
                  matrix.columns().total(), n_entries);
  write_in_turns(rows.comm(), file, header, [&](std::ostream &out) {
    for (int row = 0; row < rows.n_owned(); ++row)
      matrix.local().for_row(row, [&](int column, double value) {
        out << fmt::format("{} {} {}\n", rows.begin() + row + 1, matrix.global_column(column) + 1,
                           value);
      });
  });
}

void write_matrix_market(const std::filesystem::path &file, const Layout &layout,
                         const Vector &vector) {
  const std::string header =
      fmt::format("%%MatrixMarket matrix array real general\n{} 1\n", layout.total());
  write_in_turns(layout.comm(), file, header, [&](std::ostream &out) {
    for (const double value : vector)
      out << fmt::format("{}\n", value);
  });
}

} // namespace tessera
