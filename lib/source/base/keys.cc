#include <tessera/base/keys.h>

#include <tsl/robin_map.h>

namespace tessera {
namespace {

struct Claim {
  Key key;
  int value;
};

/// Replaces values[i] by the least value that any rank holds for keys[i], for the chosen i. The
/// ranks meet at one that the key selects.
void agree_on_minimum(const Communicator &comm, const std::vector<Key> &keys,
                      const std::vector<int> &chosen, std::vector<int> &values) {
  const auto host = [&](int i) { return scramble(keys[i]) % comm.size(); };
  std::vector<std::vector<Claim>> claims(comm.size());
  for (const int i : chosen)
    claims[host(i)].push_back({keys[i], values[i]});
  claims = comm.exchange(std::move(claims));

  tsl::robin_map<Key, int> least;
  for (const auto &from_rank : claims)
    for (const Claim &claim : from_rank) {
      int &value = least.try_emplace(claim.key, claim.value).first.value();
      value = std::min(value, claim.value);
    }
  std::vector<std::vector<int>> answers(comm.size());
  for (int r = 0; r < comm.size(); ++r)
    for (const Claim &claim : claims[r])
      answers[r].push_back(least.at(claim.key));
  answers = comm.exchange(std::move(answers));

  std::vector<int> next(comm.size(), 0);
  for (const int i : chosen)
    values[i] = answers[host(i)][next[host(i)]++];
}

} // namespace

Numbering number_keys(const Communicator &comm, const std::vector<Key> &keys,
                      const std::vector<KeyUse> &uses) {
  std::vector<int> owners(keys.size());
  std::vector<int> negotiated;
  for (int i = 0; i < length(keys); ++i) {
    owners[i] = uses[i] == KeyUse::excluded   ? -1
                : uses[i] == KeyUse::borrowed ? comm.size()
                                              : comm.rank();
    if (uses[i] != KeyUse::local && comm.size() > 1)
      negotiated.push_back(i);
  }
  agree_on_minimum(comm, keys, negotiated, owners);

  const auto n_owned = static_cast<int>(std::count(owners.begin(), owners.end(), comm.rank()));
  Numbering result{Layout(comm, n_owned), std::move(owners)};
  GlobalIndex next = result.layout.begin();
  for (int &entry : result.numbers)
    if (entry >= 0)
      entry = entry == comm.rank() ? next++ : result.layout.total();
  agree_on_minimum(comm, keys, negotiated, result.numbers);
  return result;
}

Numbering number_keys(const Communicator &comm, const std::vector<Key> &keys) {
  tsl::robin_map<Key, int> position;
  std::vector<Key> distinct;
  for (const Key key : keys)
    if (position.try_emplace(key, length(distinct)).second)
      distinct.push_back(key);
  Numbering result = number_keys(comm, distinct, std::vector(distinct.size(), KeyUse::shared));
  std::vector<GlobalIndex> numbers;
  numbers.reserve(keys.size());
  for (const Key key : keys)
    numbers.push_back(result.numbers[position.at(key)]);
  result.numbers = std::move(numbers);
  return result;
}

} // namespace tessera
