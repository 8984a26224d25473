% format: mwdesign
% version: 2
% kind: filter bank
% filters: H G dual_H dual_G prefilter
% name: mine
% reference: H as in Gupta, Xiao and Bogdan, "Multiwavelet-based operator learning for differential equations", NeurIPS (2021), with Alpert's wavelets
% normalization: phi(x) = sqrt(2) sum_k H_k phi(2x-k) and psi(x) = sqrt(2) sum_k G_k phi(2x-k) with k from 0. An orthogonal bank has sum_k H_k H_k^* = I. H and G synthesise and the duals analyse: sum_k H_k dual_H_(k+2j)^* = delta_j I. The prefilter Q turns groups x_k of r samples into sum_j Q_j x_(k+j).

H0 = [
   sqrt(2)/2   0
  -1/2         sqrt(2)/4
];

H1 = [
   sqrt(2)/2   0
   1/2         sqrt(2)/4
];

G0 = [
   0           sqrt(3)/2
   sqrt(3)/6   sqrt(6)/4
];

G1 = [
   0          -sqrt(3)/2
  -sqrt(3)/6   sqrt(6)/4
];

dual_H0 = [
   sqrt(2)/2   0
  -3/4         sqrt(2)/4
];

dual_H1 = [
   sqrt(2)/2   0
   3/4         sqrt(2)/4
];

dual_G0 = [
   0           sqrt(3)/3
   sqrt(3)/4   sqrt(6)/4
];

dual_G1 = [
   0          -sqrt(3)/3
  -sqrt(3)/4   sqrt(6)/4
];

prefilter0 = [
   1.0   0.1
   0.0   1.0
];

prefilter1 = [
   0.0   0.3333333333333333
   0.0   0.0
];
