#include <tessera/base/errors.h>
#include <tessera/base/keys.h>
#include <tessera/base/text.h>
#include <tessera/input/text_file.h>
#include <tessera/mesh/msh_file.h>

#include <fmt/core.h>
#include <tsl/robin_map.h>

#include <algorithm>
#include <charconv>
#include <cstring>

namespace tessera {
namespace {

constexpr std::array<MshFile::Kind, 8> msh_kinds{{{"points", 0, 1},
                                                  {"lines", 1, 2},
                                                  {"triangles", 2, 3},
                                                  {"quadrilaterals", 2, 4},
                                                  {"tetrahedra", 3, 4},
                                                  {"hexahedra", 3, 8},
                                                  {"prisms", 3, 6},
                                                  {"pyramids", 3, 5}}};

struct MshType {
  int number;
  int kind;
  int n_nodes;
};
constexpr std::array<MshType, 36> msh_types{
    {{15, 0, 1},  {1, 1, 2},   {8, 1, 3},   {26, 1, 4},  {27, 1, 5},  {28, 1, 6},
     {2, 2, 3},   {9, 2, 6},   {20, 2, 9},  {21, 2, 10}, {22, 2, 12}, {23, 2, 15},
     {24, 2, 15}, {25, 2, 21}, {3, 3, 4},   {16, 3, 8},  {10, 3, 9},  {36, 3, 16},
     {37, 3, 25}, {38, 3, 36}, {4, 4, 4},   {11, 4, 10}, {29, 4, 20}, {30, 4, 35},
     {31, 4, 56}, {5, 5, 8},   {17, 5, 20}, {12, 5, 27}, {92, 5, 64}, {93, 5, 125},
     {6, 6, 6},   {18, 6, 15}, {13, 6, 18}, {7, 7, 5},   {19, 7, 13}, {14, 7, 14}}};

/// Reads words, and numbers as text or as bytes. It never reads past the end.
class MshCursor {
public:
  MshCursor(std::string_view bytes, std::string name) : bytes_(bytes), name_(std::move(name)) {}

  bool binary = false;

  [[noreturn]] void fail(const std::string &cause) const {
    const auto line = 1 + std::count(bytes_.begin(), bytes_.begin() + at_, '\n');
    throw InputError(binary ? fmt::format("{}, byte {}: {}.", name_, at_, cause)
                            : fmt::format("{}:{}: {}.", name_, line, cause));
  }
  [[noreturn]] void truncated() const {
    fail("the file ends in the middle of a section: it is truncated. Copy or save it again");
  }

  /// The next word; empty at the end of the file.
  std::string_view word() {
    const auto is_blank = [&] { return static_cast<unsigned char>(bytes_[at_]) <= ' '; };
    while (at_ < bytes_.size() && is_blank())
      ++at_;
    const std::size_t start = at_;
    while (at_ < bytes_.size() && !is_blank())
      ++at_;
    return bytes_.substr(start, at_ - start);
  }

  std::string_view rest_of_line() {
    const std::size_t start = at_;
    at_ = std::min(bytes_.find('\n', at_), bytes_.size() - 1) + 1;
    return trim(bytes_.substr(start, at_ - start));
  }

  void skip_to(const std::string &marker) {
    at_ = std::min(bytes_.find(marker, at_), bytes_.size());
    expect(marker);
  }

  void expect(const std::string &marker) {
    const std::string_view found = word();
    if (found != marker)
      unexpected(found, marker);
  }

  template <typename T>
  T text() {
    const std::string_view found = word();
    T value{};
    const auto [stop, error] = std::from_chars(found.begin(), found.end(), value);
    if (error != std::errc() || stop != found.end())
      unexpected(found, "a number");
    return value;
  }

  template <typename T>
  T number() {
    if (!binary)
      return text<T>();
    if (bytes_.size() - at_ < sizeof(T))
      truncated();
    T value;
    std::memcpy(&value, bytes_.data() + at_, sizeof(T));
    at_ += sizeof(T);
    return value;
  }

  /// A count of things still to come, each of which takes a byte at least.
  long count(long value) const {
    if (value < 0 || static_cast<std::size_t>(value) > bytes_.size() - at_)
      fail(fmt::format("{} entries are announced, but the file is too short for them: it is "
                       "truncated or damaged. Copy or save it again",
                       value));
    return value;
  }

private:
  [[noreturn]] void unexpected(std::string_view found, const std::string &wanted) const {
    if (at_ == bytes_.size())
      truncated();
    fail(fmt::format("found {} where {} should stand: the file is damaged. Save it again from Gmsh",
                     quote(found), wanted));
  }

  std::string_view bytes_;
  std::string name_;
  std::size_t at_ = 0;
};

class MshParser {
public:
  MshParser(std::string_view bytes, const std::string &name) : in_(bytes, name) {}

  MshFile parse() {
    read_header();
    for (std::string_view word = in_.word(); !word.empty(); word = in_.word()) {
      if (!word.starts_with('$'))
        continue;
      const std::string section(word.substr(1));
      in_.rest_of_line();
      if (section == "PhysicalNames")
        read_names();
      else if (version4_ && (section == "Entities" || section == "PartitionedEntities"))
        read_entities(section != "Entities");
      else if (section == "Nodes" || section == "ParametricNodes")
        version4_ ? read_nodes_4() : read_nodes_2(section != "Nodes");
      else if (section == "Elements")
        version4_ ? read_elements_4() : read_elements_2();
      else {
        in_.skip_to("$End" + section);
        continue;
      }
      in_.expect("$End" + section);
    }
    return std::move(file_);
  }

private:
  int integer() { return in_.number<int>(); }
  long wide() { return version4_ && wide_bytes_ == 8 ? in_.number<long>() : integer(); }
  long count() { return in_.count(wide()); }
  /// Format 2.2 writes the size of a section as text, even in a binary file.
  long count_on_own_line() {
    const long n = in_.count(in_.text<long>());
    in_.rest_of_line();
    return n;
  }
  void skip_reals(int n) {
    for (int i = 0; i < n; ++i)
      in_.number<double>();
  }
  std::vector<int> integers() {
    std::vector<int> values(count());
    for (int &value : values)
      value = integer();
    return values;
  }

  void read_header() {
    std::string_view first = in_.word();
    if (first == "$Comments") {
      in_.skip_to("$EndComments");
      first = in_.word();
    }
    if (first != "$MeshFormat")
      in_.fail("this is no Gmsh mesh: it does not start with $MeshFormat. If it is a geometry, "
               "mesh it first with 'gmsh -2' or 'gmsh -3'");
    const auto version = in_.text<double>();
    version4_ = version == 4.1;
    if (!version4_ && !(version >= 2 && version < 3))
      in_.fail(
          fmt::format("format {} is not supported. Save the mesh in format 4.1 or 2.2", version));
    const bool binary = in_.text<int>() != 0;
    wide_bytes_ = in_.text<int>();
    in_.rest_of_line();
    in_.binary = binary;
    if (!binary)
      wide_bytes_ = 8;
    else if (integer() != 1)
      in_.fail("the binary data have another byte order, or were converted as text. Save the mesh "
               "as ASCII");
    in_.expect("$EndMeshFormat");
  }

  void read_names() {
    for (long n = count_on_own_line(); n > 0; --n) {
      const int dim = in_.text<int>();
      const int number = in_.text<int>();
      file_.names[{dim, number}] = trim(decode_text(unquote(in_.rest_of_line())));
    }
  }

  int group_set(std::vector<int> numbers) {
    // A negative number marks a reversed entity, and zero stands for no group.
    for (int &number : numbers)
      number = std::abs(std::max(number, -std::numeric_limits<int>::max()));
    std::erase(numbers, 0);
    const auto [entry, is_new] = set_index_.try_emplace(numbers, length(file_.group_sets));
    if (is_new)
      file_.group_sets.push_back(numbers);
    return entry->second;
  }

  void read_entities(bool partitioned) {
    if (partitioned) {
      wide();
      for (long n = 2 * count(); n > 0; --n) // ghost entities
        integer();
    }
    const std::array counts{count(), count(), count(), count()};
    for (int dim = 0; dim < 4; ++dim)
      for (long n = counts[dim]; n > 0; --n) {
        const int tag = integer();
        const int parent_dim = partitioned ? integer() : dim;
        if (partitioned) {
          integer();
          const std::vector<int> partitions = integers();
          file_.partitions[dim].insert(partitions.begin(), partitions.end());
        }
        skip_reals(dim == 0 ? 3 : 6);
        const std::vector<int> groups = integers();
        // A cut between partitions lists the groups of the entity that it cuts.
        entity_groups_[{dim, tag}] = group_set(parent_dim == dim ? groups : std::vector<int>());
        if (dim > 0)
          integers();
      }
  }

  void read_node(long tag) {
    Point point;
    for (int a = 0; a < 3; ++a)
      point[a] = in_.number<double>();
    if (!(point.cwiseAbs().sum() < 1e100))
      in_.fail(
          fmt::format("node {} has a coordinate that is not finite. Mesh the geometry again", tag));
    const auto [entry, is_new] = node_index_.try_emplace(tag, length(file_.nodes));
    if (is_new)
      file_.nodes.push_back(point);
    else if (file_.nodes[entry->second] != point)
      in_.fail(fmt::format("node {} is defined twice. Give each node its own number", tag));
  }

  void read_nodes_2(bool parametric) {
    for (long n = count_on_own_line(); n > 0; --n) {
      read_node(integer());
      if (parametric) {
        const int dim = integer();
        integer();
        skip_reals(dim % 3);
      }
    }
  }

  /// The number of blocks in a section of format 4.1.
  long read_block_count() {
    const long n_blocks = count();
    for (int i = 0; i < 3; ++i) // the total, the least tag and the greatest
      wide();
    return n_blocks;
  }

  void read_nodes_4() {
    for (long block = read_block_count(); block > 0; --block) {
      const int dim = integer();
      integer();
      const bool parametric = integer() != 0;
      std::vector<long> tags(count());
      for (long &tag : tags)
        tag = wide();
      for (const long tag : tags) {
        read_node(tag);
        skip_reals(parametric ? dim : 0);
      }
    }
  }

  const MshType &read_type() {
    const int number = integer();
    for (const MshType &type : msh_types)
      if (type.number == number)
        return type;
    in_.fail(fmt::format(
        "element type {} is not supported. Mesh with first- or second-order elements", number));
  }

  void read_element(long number, const MshType &type, int groups) {
    MshFile::Element element{number, &msh_kinds[type.kind], {}, groups};
    file_.high_order |= type.n_nodes > element.kind->n_corners;
    for (int i = 0; i < type.n_nodes; ++i) {
      const long tag = wide();
      const auto node = node_index_.find(tag);
      if (node == node_index_.end())
        in_.fail(fmt::format("element {} uses node {}, which the file does not define. Save the "
                             "mesh again from Gmsh",
                             number, tag));
      if (i < element.kind->n_corners)
        element.corners[i] = node->second;
    }
    file_.elements.push_back(element);
  }

  /// Of an element's tags in format 2.2, the first is its physical group and the fourth its
  /// partition.
  int read_tags(const MshType &type, long n_tags) {
    std::vector<int> groups;
    for (long i = 0; i < n_tags; ++i)
      if (const int tag = integer(); i == 0)
        groups.push_back(tag);
      else if (i == 3)
        file_.partitions[msh_kinds[type.kind].dim].insert(tag);
    return group_set(groups);
  }

  void read_elements_2() {
    for (long n = count_on_own_line(); n > 0;)
      if (in_.binary) {
        const MshType &type = read_type();
        const long in_block = count();
        const long n_tags = count();
        for (long i = 0; i < in_block; ++i, --n) {
          const int number = integer();
          read_element(number, type, read_tags(type, n_tags));
        }
      } else {
        const int number = integer();
        const MshType &type = read_type();
        read_element(number, type, read_tags(type, count()));
        --n;
      }
  }

  void read_elements_4() {
    for (long block = read_block_count(); block > 0; --block) {
      const int dim = integer();
      const auto entity = entity_groups_.find({dim, integer()});
      const int groups = entity == entity_groups_.end() ? group_set({}) : entity->second;
      const MshType &type = read_type();
      for (long n = count(); n > 0; --n)
        read_element(wide(), type, groups);
    }
  }

  struct TagHash {
    std::size_t operator()(long tag) const { return scramble(tag); }
  };

  MshCursor in_;
  MshFile file_;
  bool version4_ = false;
  int wide_bytes_ = 8;
  tsl::robin_map<long, int, TagHash> node_index_;
  std::map<std::vector<int>, int> set_index_;
  std::map<std::pair<int, int>, int> entity_groups_;
};

} // namespace

MshFile parse_msh(std::string_view bytes, const std::string &name) {
  // Only an editor leaves a byte-order mark or bare carriage returns, and only in a text file.
  const bool edited = bytes.starts_with("\xEF\xBB\xBF") || bytes.starts_with("\xFF\xFE") ||
                      bytes.starts_with("\xFE\xFF") ||
                      bytes.substr(0, 2).find('\0') != bytes.npos ||
                      (bytes.starts_with("$MeshFormat\r") && !bytes.starts_with("$MeshFormat\r\n"));
  return edited ? MshParser(decode_text(bytes), name).parse() : MshParser(bytes, name).parse();
}

} // namespace tessera
