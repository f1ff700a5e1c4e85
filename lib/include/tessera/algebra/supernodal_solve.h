/// @file
/// Triangular solves with a Cholesky factor that CHOLMOD computed.
///
/// CHOLMOD's own solves allocate, and call BLAS for every supernode however small.
#pragma once

#include <span>

namespace tessera {

/// Consecutive columns of L with one pattern, stored as a dense block by columns. Its first rows
/// are those of its own columns.
struct Supernode {
  const int *rows;
  const double *values;
  int height;
  int width;
};

/// x = L^-1 x, and x = L^-T x. `work` has room for the greatest height.
void solve_lower(std::span<const Supernode> factor, double *x, double *work);
void solve_upper(std::span<const Supernode> factor, double *x, double *work);

/// X = L^-T L^-1 X, where each row of X is `lanes` consecutive numbers: 8 or 16.
void solve_interleaved(std::span<const Supernode> factor, int lanes, double *x);

} // namespace tessera
