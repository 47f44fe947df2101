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

.. _pairing-results:

Pairing and common-component rejection
~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~

``python -m benchmarks.publications.gorski_bci --data DIR``

**We find neither of the thesis's gains: pairing loses 6 points of accuracy, and rejection changes
little.**

The task is left against right fist, for 14 people of the same set. Each has 84 trials of 4 s, half
moved and half imagined. Accuracy is cross-validated within a person, twice over five folds that are
the same for every row. A gain is the mean of the people's differences from C3 and C4, with its 95 %
*t* interval. The command also prints each person's accuracy.

For pairing, the thesis had one person's 200 imagined trials of 10 s. As there, we filter to 4 to
35 Hz, and a LASSO chooses eight band powers for a linear SVM. The candidates, log powers in 2 Hz
bands, are ours, and the choice sees no test trial. The ICA gets Cz, Pz, O1 and O2 added in turn, and
we average the four results. CSP is MNE's, at 8 to 30 Hz, with two filters and LDA.

.. csv-table::
   :header: "Features from", "Thesis, %", "Ours, %", "Gain", "People who gain"

   C3 and C4, 64, 58.5, –, –
   Paired components, 75, 52.9, −5.7 (−10.0 to −1.4), 3
   Paired components at unit variance, –, 53.8, −4.7 (−9.2 to −0.2), 4
   CSP of C3 and C4, –, 59.8, +1.3 (−4.2 to +6.7), 8
   CSP of all six channels, –, 63.3, +4.8 (−0.4 to +9.9), 8
   CSP of the components paired among six, –, 49.6, −8.9 (−15.8 to −2.1), 3

Many of these people are near chance whatever the method. The one who decodes best falls from 89 to
71 % with pairing, and the largest gain of anyone is 5 points.

For rejection, the thesis's filter of 1 to 30 Hz and its four fixed bands are used. It had five
people, and gained 1.5 points in cross-validation and 6.4 in a later online run.

.. csv-table::
   :header: "Features from", "Thesis, %", "Ours, %", "Gain", "Trials changed"

   C3 and C4, 75.6, 60.5, –, –
   "Rejection, FastICA as published", 77.1, 59.7, −0.7 (−2.9 to +1.4), 8 % (thesis: about 25 %)
   "Rejection, CCA (our default)", –, 61.4, +0.9 (−0.1 to +1.9), 34 %

Our intervals leave room for a gain of a point or two, but not of six. The typical changed trial
keeps its power at 8 to 30 Hz to about 1 %, so the features hardly see the rejection.

Does pairing fail, or our reading of it?
~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~

The same command varies what the thesis leaves open, and what our data lack, on all six channels.
C3 and C4 alone give 58.5 %.

.. csv-table::
   :header: "What is varied", "Reading", "%", "Gain"

   Nothing, :class:`~mne_lowchan.PairedComponents`, 53.2, −5.4 (−11.4 to +0.6)
   The scale, unit variance, 54.8, −3.7 (−9.5 to +2.0)
   "", a weight of 1 for the component's own channel, 54.9, −3.7 (−8.8 to +1.5)
   The rule, correlation, 51.0, −7.5 (−11.9 to −3.1)
   "", greedy, 55.1, −3.4 (−9.0 to +2.1)
   The solver, SOBI, 53.8, −4.8 (−9.8 to +0.3)
   The ICA's data, "the 10 s around the trial; unit variance", 56.9, −1.6 (−4.6 to +1.3)
   "", "the whole recording, once", 58.7, +0.1 (−4.4 to +4.7)
   No ICA, "whitening and a random rotation; unit variance", 53.6, −4.9 (−9.5 to −0.3)
   "", "whitening alone; unit variance", 59.9, +1.3 (−3.5 to +6.1)

Pairing also loses if the powers are not logarithms (−5.4), and if the LASSO may see the test trials
(−7.7). That leak alone lifts C3 and C4 to 67.6 %.

On these data it is the method that fails. **The ICA of one trial decodes no better than a random
rotation.** ICA needs sources that are far from Gaussian, and these trials are close to it, with a
median excess kurtosis of 0.3. So each trial gets another spatial filter, and a component's power
varies from trial to trial by 9.3 dB where its channel's varies by 1.2 dB. More data for the ICA win
the loss back, and no more.

The code does gain where that need is met. In six simulated people, two rhythms that tell the side
lie under a larger common source. If the sources come in bursts, pairing raises the accuracy from 60
to 85 %. If they are Gaussian, it lowers it from 62 to 48 %.

This does not refute the result for the thesis's one person, whose trials had four times as many
samples as ours and may have held larger artifacts. We did not try pairing under MAICA.
