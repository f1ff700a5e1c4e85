#include <tessera/preconditioners/interface_scaling.h>

namespace tessera {
namespace {

/// One part's block on one group of nodes.
struct GroupBlock {
  Key group;
  std::vector<int> entries; ///< of a torn vector, in the order of their global numbers
  Matrix matrix;
};

/// For each block, the sum of the blocks that all parts have on its group.
std::vector<Matrix> sum_over_parts(const Communicator &comm,
                                   const std::vector<GroupBlock> &blocks) {
  // A message is a group, a size, and so many numbers.
  const auto host = [&](const GroupBlock &block) { return block.group % comm.size(); };
  std::vector<std::vector<double>> messages(comm.size());
  for (const GroupBlock &block : blocks) {
    std::vector<double> &message = messages[host(block)];
    message.insert(message.end(),
                   {static_cast<double>(block.group), static_cast<double>(block.matrix.size())});
    message.insert(message.end(), block.matrix.data(), block.matrix.data() + block.matrix.size());
  }
  messages = comm.exchange(std::move(messages));
  std::map<double, Vector> sums;
  for (const bool reply : {false, true})
    for (std::vector<double> &message : messages)
      for (std::size_t at = 0; at < message.size();
           at += 2 + static_cast<std::size_t>(message[at + 1])) {
        Eigen::Map<Vector> numbers(&message[at + 2], static_cast<Eigen::Index>(message[at + 1]));
        Vector &sum = sums.try_emplace(message[at], Vector::Zero(numbers.size())).first->second;
        if (reply)
          numbers = sum;
        else
          sum += numbers;
      }
  messages = comm.exchange(std::move(messages));

  std::vector<std::size_t> next(comm.size(), 0);
  std::vector<Matrix> result;
  for (const GroupBlock &block : blocks) {
    std::size_t &at = next[host(block)];
    result.emplace_back(Eigen::Map<const Matrix>(&messages[host(block)][at + 2],
                                                 block.matrix.rows(), block.matrix.cols()));
    at += 2 + block.matrix.size();
  }
  return result;
}

std::vector<Triplet> deluxe_weights(const SchurComplement &schur, const InterfaceClasses &classes) {
  std::vector<GroupBlock> blocks;
  for (int p = 0; p < length(schur.parts()); ++p) {
    const int start = schur.parts()[p].torn_start;
    std::vector<int> order = index_range(0, schur.parts()[p].size());
    std::sort(order.begin(), order.end(), [&](int a, int b) {
      return schur.numbers()[start + a] < schur.numbers()[start + b];
    });
    std::map<Key, std::vector<int>> groups;
    for (const int k : order)
      groups[classes.group[start + k]].push_back(k);
    const Matrix local = schur.dense(p);
    for (const auto &[group, members] : groups)
      for (int &entry :
           blocks.emplace_back(GroupBlock{group, members, local(members, members)}).entries)
        entry += start;
  }
  const std::vector<Matrix> sums = sum_over_parts(schur.layout().comm(), blocks);

  std::vector<Triplet> weights;
  for (int b = 0; b < length(blocks); ++b) {
    const Matrix share = product(inverse(sums[b]), blocks[b].matrix);
    for (int i = 0; i < share.rows(); ++i)
      for (int j = 0; j < share.cols(); ++j)
        weights.push_back({blocks[b].entries[i], blocks[b].entries[j], share(i, j)});
  }
  return weights;
}

} // namespace

SparseMatrix scaling_matrix(const SchurComplement &schur, const InterfaceClasses &classes,
                            Scaling scaling, double gamma) {
  const Restriction &tearing = schur.tearing();
  if (scaling == Scaling::deluxe)
    return {tearing.size(), tearing.size(), deluxe_weights(schur, classes)};

  Vector shares = Vector::Ones(tearing.size());
  for (int p = 0; scaling == Scaling::coefficient && p < length(schur.parts()); ++p) {
    const SchurComplement::Part &part = schur.parts()[p];
    shares.segment(part.torn_start, part.size()) = schur.method().local(p).rho(part.interface);
  }
  // Dividing first keeps the power in range.
  for (const double exponent : {gamma, 1.0})
    shares = shares.cwiseQuotient(tearing.gather(tearing.scatter(shares))).array().pow(exponent);
  SparseMatrix weights(tearing.size());
  for (int k = 0; k < tearing.size(); ++k) {
    weights.push(k, shares[k]);
    weights.end_row();
  }
  return weights;
}

} // namespace tessera
