#include <tessera/output/picture.h>

namespace tessera {
namespace {

constexpr int longer_side = 320;
/// A pixel takes the value at the nearest point of a grid with so many steps on the reference cell.
constexpr int reference_steps = 48;

Matrix tabulate_on_grid(const Element &element) {
  std::vector<Point> points;
  for (int j = 0; j <= reference_steps; ++j)
    for (int i = 0; i <= reference_steps; ++i)
      points.emplace_back(Point(i, j, 0) / reference_steps);
  return element.tabulate(points).values;
}

} // namespace

Picture take_picture(const Field &field) {
  const Mesh &mesh = field.mesh;
  const Box &bounds = mesh.domain().bounds();
  // A very thin domain is stretched, so that its layers show.
  const Eigen::Array2d shares =
      (bounds.size().head<2>() / bounds.size().maxCoeff()).array().max(0.25);
  const Eigen::Array2i pixels = (longer_side * shares).cast<int>();
  const Eigen::Array2d pitch = bounds.size().head<2>().array() / pixels.cast<double>();
  const double nothing = -std::numeric_limits<double>::infinity();
  Picture picture{bounds, Matrix::Constant(pixels[0], pixels[1], nothing),
                  Matrix::Constant(pixels[0], pixels[1], nothing)};

  std::map<const Element *, Matrix> tables;
  for (int cell = 0; cell < mesh.n_owned(); ++cell) {
    const Corners corners = mesh.cells().corners(cell);
    Box box;
    std::for_each_n(corners.begin(), mesh.shape().n_vertices,
                    [&](const Point &corner) { box.extend(corner); });
    const auto pixel = [&](const Point &point) -> Eigen::Array2d {
      return (point - bounds.lower).head<2>().array() / pitch - 0.5;
    };
    const Eigen::Array2i first = (pixel(box.lower) - 1e-6).ceil().cast<int>().max(0);
    const Eigen::Array2i last = (pixel(box.upper) + 1e-6).floor().cast<int>().min(pixels - 1);
    const CellMap map(mesh.shape(), corners);
    for (int j = first[1]; j <= last[1]; ++j)
      for (int i = first[0]; i <= last[0]; ++i) {
        const Point at =
            map.inverse(bounds.lower + Point((i + 0.5) * pitch[0], (j + 0.5) * pitch[1], 0));
        if (!(at.minCoeff() > -1e-6 &&
              (mesh.shape().simplex ? at.sum() : at.maxCoeff()) < 1 + 1e-6))
          continue;
        Matrix &table = tables[&field.element(cell)];
        if (table.size() == 0)
          table = tabulate_on_grid(field.element(cell));
        const long nearest = std::lround(at[1] * reference_steps) * (reference_steps + 1) +
                             std::lround(at[0] * reference_steps);
        picture.solution(i, j) = table.col(nearest).dot(
            Eigen::Map<const Vector>(field.coefficients(cell), table.rows()));
        picture.subdomains(i, j) = mesh.cells().tags(cell).subdomain;
      }
  }
  for (Matrix *image : {&picture.solution, &picture.subdomains}) {
    mesh.comm().reduce({image->data(), static_cast<std::size_t>(image->size())}, MPI_MAX);
    *image = (image->array() == nothing).select(std::nan(""), *image);
  }
  return picture;
}

} // namespace tessera
