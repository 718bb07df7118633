// State occupancies to the sufficient statistics of Gaussians.
#pragma once

#include "gaussian_scorer.h"

namespace prosodytk {

// The caller's arrays. They sum residuals about each Gaussian's mean at that frame, which keeps
// them exact. `squares` of full covariances gains a dimension, of which the lower triangle is used.
// The models that align the frames may be others than these, with the same structure.
struct Statistics {
  const Models& models;
  double* state_occupancy;      // (states)
  double* component_occupancy;  // (components)
  double* sums;                 // (gaussians, widest stream)
  double* squares;              // (gaussians, widest stream)
  double* transition_counts;    // laid out as Models::transitions
  double* term_sums;            // (gaussians, terms, widest stream): each term times the residual
  double* term_products;        // (gaussians, terms, 1 + terms): each term times 1 and each term
  // For estimating transforms of the features, or null. For each class of Gaussians and each frame,
  // the sums over the class of occupancy / variance, of that times the mean, and of the occupancy.
  const int* gaussian_class;  // (gaussians); -1 for none
  float* frame_weights;       // (classes, frames, 2 * widest stream + 1)
  int frames;
};

// Gathers each mixture's frames into blocks, so that its parameters and sums are fetched seldom.
class GaussianSums {
 public:
  GaussianSums(Features features, GaussianScorer& scorer, const Statistics& statistics);
  void add(int state, int frame, double occupancy);
  // Returns the log-likelihood of all the frames that were added, each times its occupancy.
  double flush();

 private:
  struct Pending {
    Block occupancy, stream_weight;  // 0 in the lanes from `count`
    int frames[kLanes];
    int mixture, stream, count;
  };
  struct Share {
    int frame;
    double occupancy;
  };
  struct Weighted {
    Block occupancy;
    int gaussian;
  };

  void add_pending();
  void add_pending_avx2();
  int weigh_components(const Pending& pending);
  template <int kFrames>
  void add_diagonals(const Pending& pending, int count);
  void add_general(int gaussian, int stream, Share share);
  void add_frame_weights(int gaussian, int stream, Share share);

  const Models& models_;
  Features features_;
  GaussianScorer& scorer_;
  Statistics statistics_;
  double log_likelihood_ = 0;
  Ints slot_;  // by mixture: its block that still has room, or -1
  std::vector<Pending> pending_;
  std::vector<Weighted> weighted_;
  std::vector<double> residuals_;
};

void require_summable(const Models& models, Features features, Features targets,
                      const Statistics& statistics);

// Adds frames whose states and transitions are given, and returns their log-likelihood.
// `features` decide among a state's Gaussians, and `targets`, usually the same frames, are summed.
double add_alignment(const Models& models, Features features, Features targets, const Ints& states,
                     const Ints& transitions, const Statistics& statistics);

}  // namespace prosodytk
