Matić: four solvers on cardiac artifacts
----------------------------------------

.. code-block:: console

   python -m benchmarks.publications.matic --data DIR

A 2 Hz sinusoid and a train of 40 ms spikes are each added to two channels of 30 s of a newborn's
EEG (19 channels, from N. Stevenson; the thesis had 20). Each source is compared with the component
that matches it best, over 20 draws of the channels and 11 gains *K* from 0.01 to 10.24. The thesis
gives no amplitude unit or spike shape; we scale the EEG to unit RMS.

========  ===========================  =========  =====  =====  =====
Source    Measure                      RobustICA  SOBI   JADE   CCA
========  ===========================  =========  =====  =====  =====
Sinusoid  Spearman r, thesis           0.872      0.999  0.723  0.995
Sinusoid  Spearman r, ours             0.583      0.662  0.504  0.564
Sinusoid  RMSE, ours                   0.768      0.641  0.949  0.825
Sinusoid  Pearson r at *K* = 10.24     0.975      1.000  0.800  0.995
Spikes    Spearman r, thesis           0.689      0.397  0.321  0.399
Spikes    Spearman r, ours             0.539      0.536  0.539  0.522
Spikes    RMSE, ours                   0.704      0.756  0.710  0.956
Spikes    Pearson r at *K* = 10.24     0.996      0.979  0.995  0.802
========  ===========================  =========  =====  =====  =====

We agree that SOBI is best and JADE worst for the sinusoid, and that no solver beats RobustICA on
the spikes. We disagree in three ways:

- Our means for the sinusoid are far lower, because no solver finds a source at a hundredth of the
  EEG's amplitude. The thesis's 0.999 over all gains implies that its artifacts were much larger.
- JADE recovers our spikes as well as RobustICA does, and CCA is the worst. The thesis's table puts
  JADE last, though its discussion praises it.
- Spearman's formula cannot rank solvers on spikes. The flat baseline ties most samples, so it
  stays near 0.5 however good the recovery. Read the RMSE and Pearson's r instead.
