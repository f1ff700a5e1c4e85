// Each parser as a function of bytes, with valid samples. The fuzzer and the property tests share
// them.
#pragma once

#include <tessera/base/errors.h>
#include <tessera/input/expression.h>
#include <tessera/input/sweep.h>
#include <tessera/input/table.h>
#include <tessera/mesh/gmsh.h>

namespace tessera::fuzz {

struct Parser {
  std::string name;
  void (*parse)(std::string_view bytes);
  std::vector<std::string> samples;
};

/// Throws what no input may cause: anything but InputError.
inline bool accepts(const Parser &parser, std::string_view bytes) {
  try {
    parser.parse(bytes);
    return true;
  } catch (const InputError &) {
    return false;
  }
}

inline void read_parameters(std::string_view bytes) {
  Parameters prm;
  std::vector<int> cells{8};
  std::vector<double> size{1};
  std::optional<double> penalty;
  std::string text = "a";
  int degree = 1;
  prm.add("Mesh/Cells", cells, {1}, "");
  prm.add("Mesh/Size", size, Range::positive(), "");
  prm.add("Mesh/Degree", degree, {1, 8}, "");
  prm.add("Mesh/Penalty", penalty, Range::positive(), "");
  prm.add_choice("Mesh/Cell type", text, {"a", "b c"}, "");
  const Sweep sweep(parse_parameter_file(bytes, "/nonexistent/fuzz.prm"), prm);
  for (const Setting &setting : sweep.settings(sweep.n_runs() - 1))
    prm.set(setting);
}

inline void read_expression(std::string_view bytes) {
  ExpressionGraph graph;
  const int formula = graph.parse(bytes, 3);
  const int second = graph.derivative(graph.derivative(formula, 0), 1);
  Expression(graph, {formula, second})(Point(0.1, 0.2, 0.3));
}

inline void read_table(std::string_view bytes) {
  parse_table(bytes, "table", 2 + static_cast<int>(bytes.size() % 2))(Point::Ones());
}

inline void read_mesh(std::string_view bytes) {
  make_domain(parse_msh(bytes, "mesh"), "mesh");
}

inline std::vector<Parser> parsers() {
  return {{"parameters",
           read_parameters,
           {"# comment\nsubsection Mesh\n set Cells = { 2, 3 | 4 }\n set Size = {{ 1e-3 | \\\n 2 "
            "}}\n set Cell type = B C\nend\n",
            R"({"Mesh": {"Cell_20type": {"value": "a"}, "Degree": 2, "Penalty": "auto"}})"}},
          {"expression",
           read_expression,
           {"if(x > 0 && y <= .5, sqrt(x)**2, -1.5e-3) + (z ? atan2(y, x)^3 : mod(pi, 2))"}},
          {"table", read_table, {"rock\n1.0 2.0D+01\n3 4\n\n5 6\n7 8\n", "1,5;2\n3;4,25\n"}},
          {"mesh",
           read_mesh,
           {"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n1 5 "
            "\"wall\"\n$EndPhysicalNames\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n"
            "3 1 1 0\n4 0 1 0\n$EndNodes\n$Elements\n3\n1 1 2 5 1 1 2\n2 2 2 1 1 1 2 3\n3 2 2 1 1 "
            "1 3 4\n$EndElements\n",
            "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Entities\n0 0 0 1\n1 0 0 0 1 1 1 1 7 "
            "0\n$EndEntities\n$Nodes\n1 4 1 4\n3 1 0 4\n"
            "1\n2\n3\n4\n0 0 0\n1 0 0\n0 1 0\n0 0 1\n$EndNodes\n$Elements\n1 1 1 1\n3 1 4 1\n1 1 2 "
            "3 4\n$EndElements\n"}}};
}

} // namespace tessera::fuzz
