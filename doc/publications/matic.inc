Matić: four solvers on cardiac artifacts
----------------------------------------

.. code-block:: console

   python -m benchmarks.publications.matic --data DIR

A 2 Hz sinusoid and a train of 40 ms spikes are each added to two channels of 30 s of a newborn's
EEG (from N. Stevenson). Each source is compared with the component that matches it best, over 20
draws of the channels and 11 gains *K* from 0.01 to 10.24. The thesis gives no amplitude unit or
spike shape; we scale the EEG to unit RMS. Nor does it name the montage of its 20 channels, though
its real example is bipolar, so we try three:

* **Bipolar**: 20 derivations of 17 electrodes, which have rank 16. The sources are added to the
  derivations.
* **At the electrodes**: the same montage, but the sources are added before it is derived, as a
  real artifact is.
* **Referential**: 19 channels of full rank.

.. csv-table:: The sinusoid
   :header: "Measure", "Montage", "RobustICA", "SOBI", "JADE", "CCA"

   Spearman r, the thesis's, 0.872, 0.999, 0.723, 0.995
   "", bipolar, 0.947, 0.983, 0.836, 0.976
   "", "bipolar, the 16 draws that raise the rank by 2", 0.965, 0.999, 0.854, 0.998
   "", at the electrodes, 0.511, 0.590, 0.435, 0.502
   "", referential, 0.583, 0.662, 0.504, 0.564
   Pearson r at *K* = 0.01, bipolar, 0.931, 0.961, 0.817, 0.956
   "", at the electrodes, 0.105, 0.150, 0.106, 0.101
   "", referential, 0.105, 0.147, 0.111, 0.108
   Pearson r at *K* = 10.24, referential, 0.975, 1.000, 0.800, 0.995
   RMSE, bipolar, 0.259, 0.052, 0.556, 0.073
   "", referential, 0.768, 0.641, 0.949, 0.825

**The thesis's 0.999 and its order of the solvers appear on the bipolar montage, where the task is
far easier than on a patient.** Derivations around a closed loop of electrodes sum to zero. A source
that is added to one of them breaks that sum, which then holds the source and no EEG, however
small the source is. An artifact that enters at an electrode cancels around the loop like the EEG,
and at a hundredth of the EEG's amplitude no solver finds it. That the thesis's channels were
rank-deficient is our inference from this match.

.. csv-table:: The spikes
   :header: "Measure", "Montage", "RobustICA", "SOBI", "JADE", "CCA"

   Spearman r, the thesis's, 0.689, 0.397, 0.321, 0.399
   "", bipolar, 0.596, 0.592, 0.596, 0.582
   "", referential, 0.539, 0.536, 0.539, 0.522
   Pearson r at *K* = 10.24, referential, 0.996, 0.979, 0.995, 0.802
   RMSE, bipolar, 0.186, 0.295, 0.193, 0.465
   "", at the electrodes, 0.798, 0.835, 0.801, 0.957
   "", referential, 0.704, 0.756, 0.710, 0.956

On every montage we agree that SOBI is best and JADE worst for the sinusoid, and that no solver
beats RobustICA on the spikes. We disagree in two ways:

- JADE recovers our spikes as well as RobustICA does, and CCA is the worst. The thesis's table puts
  JADE last, though its discussion praises it.
- Spearman's formula cannot rank solvers on spikes. The flat baseline ties most samples, so it
  stays near 0.5 or 0.6 however good the recovery. Read the RMSE and Pearson's r instead.
