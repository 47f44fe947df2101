Jurczak: muscle removal with references
---------------------------------------

.. code-block:: console

   $ python -m benchmarks.publications.jurczak --data DIR --network jurczak.safetensors

The first run trains the network, in about 7 minutes of one core, and later runs reuse the file.
``--only default`` reruns one row. The methods are described in :doc:`methods/references`.

The thesis's recordings are not public. We train on 15 people of ``eegmat``, keep 3 for early
stopping and score on 6 others. Muscle comes from the chest electrodes of ``nstdb``, with its last
five minutes kept for the scores. The network is the published one and has as many training examples,
56,000, but **it trains for 2 epochs against the thesis's 27**, and its validation loss was still
falling. There are two tests, each with one occipital channel and five references:

* **Generated**: 1,000 windows of 1 s from the thesis's generator, each with its own mixing. The
  clean EEG has a standard deviation of 13.5 µV (thesis: 9.65), the contaminated EEG 26.2 µV (34.7).
* **Runs**: 12 recordings of 80 s, with a simulated flicker response at 6 to 9 Hz and a burst of
  recorded muscle every 2 to 3 s. A sixth of the burst's power is in no reference, which is what
  regression left of the thesis's real clenches.

RMSE is in µV, and SNR is :func:`~mne_lowchan.metrics.ssvep_snr`. Power is relative to the clean EEG.
The thesis's SNR and power are from real clenches; we pooled its SNRs over 6 to 9 Hz. The four
reference methods run as published: ``caution=0``, filters from zero, and a step of 0.5.

.. csv-table::
   :header: "", "RMSE, generated", "thesis", "RMSE, clenches", "SNR, clenches", "thesis", "Power, clenches", "thesis"

   Clean EEG, –, –, 0, 5.50, –, 1, –
   CNN-LSTM, 3.67 ± 1.38, 4.26 ± 1.45, 6.25, 5.71, 2.75, 0.83, 1.05
   Default (no references), 8.07 ± 4.48, –, 7.08, 6.66, –, 0.66, –
   Regression, 2.08 ± 1.73, 6.61 ± 3.71, 12.44, 3.05, 2.49, 1.70, 1.86
   ICA, –, –, 12.94, 2.98, 2.15, 1.84, 2.66
   RLS, 13.50 ± 6.40, 11.77 ± 4.23, 13.60, 2.92, 2.45, 1.92, 1.89
   NLMS (thesis: LMS), 12.89 ± 4.83, 20.58 ± 7.03, 14.89, 2.93, 2.20, 1.94, 2.29
   No cleaning, 21.29 ± 10.20, about 33, 30.75, 1.61, 1.80, 5.81, 5.89

Where our order differs
~~~~~~~~~~~~~~~~~~~~~~~

* **Regression beats the network on generated windows**, and the thesis has it the other way round.
  The generator as we read it mixes exactly what the references hold, with no lag, which is the model
  that regression fits. An error of 6.61 µV suggests that the thesis's windows held something more,
  perhaps the drift, which it describes both as part of the references and as acting on the EEG. Our
  short training may add to the gap.
* **In the runs the network leads the reference methods**, by RMSE and by SNR, as in the thesis. The
  linear methods cannot touch the muscle that no reference records, so they end close together, and
  their order, ICA's second place among them included, means little.
* **NLMS is level with RLS** on generated windows, where the thesis's LMS is far behind. Ours is
  normalised. Both start from zero in each window and have 1 s to converge.
* **The default has the highest SNR with no reference at all, but that flatters it.** An SNR above the
  clean EEG's, with a power below 1, means that background EEG went with the muscle. The network does
  the same, less strongly. The default was also trained on other minutes of this muscle recording.

These figures come from six people and one training, with simulated mixing. Chest muscle holds little
above 40 Hz, unlike a jaw. Our ICA components are labelled from the references, the thesis's by eye.

Between clenches
~~~~~~~~~~~~~~~~

The same runs, as published and at our defaults, which subtract only where there is evidence of an
artifact. The references' resting muscle is in the EEG here too. The last column is the accuracy of
the thesis's SVM in telling a person's two flicker frequencies apart during clenches; we train it on
the calm seconds of the same runs.

.. csv-table::
   :header: "", "RMSE, calm", "at our defaults", "SNR, calm", "at our defaults", "SVM", "thesis"

   Clean EEG, 0, –, 5.68, –, 0.82, –
   CNN-LSTM, 2.76, 2.05, 6.40, 5.73, 0.76, 0.84
   Default (no references), –, 1.89, –, 5.44, 0.79, –
   Regression, 3.90, 2.14, 5.40, 5.49, 0.73, 0.84
   ICA, 1.59, –, 5.70, –, 0.72, 0.76
   RLS, 2.22, 1.68, 5.64, 5.52, 0.71, 0.84
   NLMS (thesis: LMS), 3.02, 1.64, 5.59, 5.52, 0.72, 0.77
   No cleaning, 1.90, –, 5.41, –, 0.56, 0.72

Real blinks
~~~~~~~~~~~

The same command cleans EEGLAB's sample recording (Delorme and Makeig) with its two EOG channels. The
table gives what is left at FPz of the mean of 14 blinks, and of the alpha band between them. Both
EOG channels carry frontal EEG, and the fit warns of it.

.. csv-table::
   :header: "", "Blink left", "at ``caution=0``", "Alpha kept", "at ``caution=0``"

   Regression, 0.16, 0.14, 0.90, 0.33
   RLS, 0.32, 0.50, 0.98, 0.55
   NLMS, 0.36, 0.72, 0.97, 0.36
