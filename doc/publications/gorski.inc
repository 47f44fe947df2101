Górski: MAICA and pairing
-------------------------

``python -m benchmarks.publications.gorski --data DIR``

Ten sinusoids
~~~~~~~~~~~~~

Two mixtures of ten tones, 1000 samples, separated by FastICA. The counts are of tones recovered
at \|r\| ≥ 0.9.

========  ======  ====  ================  ==========================
Method    Thesis  Ours  Our lowest \|r\|  Ours, five random starts
========  ======  ====  ================  ==========================
MAICA     10      10    0.976             10, 10, 6, 5, 10
DE        5       5     0.72              3, 4, 2, 2, 3
SCICA     1       0     0.04              0, 0, 0, 0, 0
EEMD-ICA  4       3     0.51              3, 4, 3, 3, 2
WICA      4       5     0.45              2, 5, 2, 5, 5
========  ======  ====  ================  ==========================

MAICA wins as in the thesis, but its lowest correlation is under the thesis's 0.99. The last column
is why our FastICA starts from SOBI's solution, which involves no seed: the tones are harmonically
related, and from a random start it often ends at a false optimum.

Five channels against 64
~~~~~~~~~~~~~~~~~~~~~~~~

On run S001R03 of the EEG Motor Movement/Imagery set (Schalk et al. 2004), the thesis judges by eye
that MAICA on five channels finds the mains, ocular and probably cardiac components of ICA on all
64. We high-pass at 1 Hz, take Fpz, Cz, Oz, T7 and T8, and correlate with MNE's FastICA on all 64.

.. list-table::
   :header-rows: 1

   * -
     - MAICA, 45 components
     - Plain ICA, 5
   * - Best \|r\| with the 64-channel blink component
     - 0.79
     - 0.91
   * - Best \|r\| with the ten largest, median
     - 0.21
     - 0.32
   * - Largest share of mains in a component (64 channels: 4 %)
     - 5 %
     - 1 %

We confirm the ocular component, but plain ICA matches it better: MAICA splits a source into
frequency bands. Neither decomposition has a component that is mainly mains. With no ECG lead in
the run, a cardiac component cannot be verified.

Pairing and common-component rejection
~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~

Left against right fist in the same set: two people with 15 trials of 4 s each, at 4 to 35 Hz. A
linear SVM per person gets four band powers of C3 and of C4, under repeated five-fold
cross-validation. For pairing, the ICA also sees one to four of Cz, Pz, O1 and O2. The thesis had
200 trials of 10 s for pairing, chose its bands by LASSO, and tested rejection on other people.

.. list-table::
   :header-rows: 1

   * - Features from
     - Thesis, %
     - Ours, % (95 % interval)
     - Over the 15 channel sets
   * - C3 and C4
     - 64
     - 43 (27 to 61)
     -
   * - Paired by the demixing matrix
     - 75
     - 50 (33 to 67)
     - 36 to 78; the thesis, 70 to 79
   * - Paired by correlation
     - failed
     - 40 (25 to 58)
     - 32 to 56
   * - Paired greedily
     - failed
     - 46 (30 to 64)
     - 26 to 68
   * - Common components rejected
     - 77.1, up from 75.6
     - 33 (19 to 51)
     -

Every interval, Wilson's for 30 trials, includes chance. These runs neither confirm nor refute the
thesis's gains. Rejection changed 12 of the 30 trials, against a quarter in the thesis.
