Jurczak: muscle removal with references
---------------------------------------

.. code-block:: console

   $ python -m benchmarks.publications.jurczak --data DIR --network jurczak.safetensors
   $ python -m benchmarks.publications.jurczak --data DIR --network drift.safetensors --eeg-drift

The first run of each trains its network, in about 12 and 6 minutes of one core, and later runs reuse
the file. ``--only default`` reruns one row. The methods are in :doc:`methods/references`.

The thesis's recordings are not public. We train on 15 people of ``eegmat``, keep 3 for early
stopping and score on 6 others. Muscle comes from the chest electrodes of ``nstdb``, with its last
five minutes kept for the scores. The network is the published one and trains until the published
rule stops it, but **on 7,000 examples, an eighth of the thesis's 56,000**, to save time, with 500
for validation. It stopped after epoch 24 and kept the weights of epoch 21 (thesis: 27 and 24). The
loss, the mean squared error over the clean EEG's variance, shows that it overfits so few:

.. csv-table::
   :header: "Epoch", "1", "2", "5", "10", "15", "21", "24"

   Training loss, 0.350, 0.153, 0.109, 0.084, 0.073, 0.062, 0.059
   Validation loss, 0.196, 0.153, 0.123, 0.109, 0.102, 0.100, 0.103

There are two tests, each with one occipital channel and five references:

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
   CNN-LSTM, 3.84 ± 1.46, 4.26 ± 1.45, 6.55, 5.71, 2.75, 0.97, 1.05
   Regression, 2.08 ± 1.73, 6.61 ± 3.71, 12.44, 3.05, 2.49, 1.70, 1.86
   ICA, –, –, 12.94, 2.98, 2.15, 1.84, 2.66
   RLS, 13.50 ± 6.40, 11.77 ± 4.23, 13.60, 2.92, 2.45, 1.92, 1.89
   NLMS (thesis: LMS), 12.89 ± 4.83, 20.58 ± 7.03, 14.89, 2.93, 2.20, 1.94, 2.29
   No cleaning, 21.29 ± 10.20, about 33, 30.75, 1.61, 1.80, 5.81, 5.89

Where our order differs
~~~~~~~~~~~~~~~~~~~~~~~

* **Regression beats the network on generated windows**, and the thesis has it the other way round.
  The generator as we read it mixes exactly what the references hold, with no lag, which is the model
  that regression fits. More examples may narrow the gap: just two epochs of 56,000
  (``--examples 56000 --epochs 2``) give 3.67 ± 1.38. We have not trained that many to the end.
* **In the runs the network leads the reference methods**, by RMSE and by SNR, as in the thesis. The
  linear methods cannot touch the muscle that no reference records, so they end close together, and
  their order, ICA's second place among them included, means little.
* **NLMS is level with RLS** on generated windows, where the thesis's LMS is far behind. Ours is
  normalised. Both start from zero in each window and have 1 s to converge.
* **The network's SNR is above the clean EEG's, which flatters it.** Background EEG went with the
  muscle.

These figures come from six people and one training of each network, with simulated mixing. Chest muscle holds little
above 40 Hz, unlike a jaw. Our ICA components are labelled from the references, the thesis's by eye.

Drift on the EEG channel
~~~~~~~~~~~~~~~~~~~~~~~~

The thesis puts its electrode drift among the steps that make the references, but words it as acting
on the EEG. Above, only the references drift, and regression removes that with the clench. With
``--eeg-drift``, a fifth of the windows also get a drift of the EEG's own, which no reference holds:
1 to 3 Hz, with an amplitude of up to twice the clean EEG's range. The contaminated EEG then has a
standard deviation of 31.5 µV. A network trained on 7,000 such examples stopped after epoch 12 and
kept epoch 9, with a validation loss of 0.244 (thesis: 0.228).

.. csv-table::
   :header: "", "RMSE, generated", "thesis"

   CNN-LSTM, 5.80 ± 3.45, 4.26 ± 1.45
   Regression, 9.97 ± 20.70, 6.61 ± 3.71
   RLS, 22.17 ± 25.24, 11.77 ± 4.23
   NLMS (thesis: LMS), 19.28 ± 18.77, 20.58 ± 7.03
   No cleaning, 27.12 ± 19.38, about 33

**Read this way, the network beats regression, as in the thesis.** But its lead comes from the
drifting fifth alone, and regression's errors spread over five times as widely as the thesis's, so
this is probably not its generator either. Such a network also takes more real EEG: in the runs, its
RMSE is 3.62 µV between clenches, and it leaves 0.78 of the clean power during them. Our default
``caution`` keeps a drift that no reference explains, which raises the generated RMSE to 9.31 µV.

Between clenches
~~~~~~~~~~~~~~~~

The runs of the first table, as published and at our defaults, which subtract only where there is evidence of an
artifact. The references' resting muscle is in the EEG here too. The last column is the accuracy of
the thesis's SVM in telling a person's two flicker frequencies apart during clenches; we train it on
the calm seconds of the same runs.

.. csv-table::
   :header: "", "RMSE, calm", "at our defaults", "SNR, calm", "at our defaults", "SVM", "thesis"

   Clean EEG, 0, –, 5.68, –, 0.82, –
   CNN-LSTM, 2.82, 2.15, 6.35, 5.73, 0.78, 0.84
   Regression, 3.90, 2.14, 5.40, 5.49, 0.73, 0.84
   ICA, 1.59, –, 5.70, –, 0.72, 0.76
   RLS, 2.22, 1.68, 5.64, 5.52, 0.71, 0.84
   NLMS (thesis: LMS), 3.02, 1.64, 5.59, 5.52, 0.72, 0.77
   No cleaning, 1.90, –, 5.41, –, 0.56, 0.72

With no references
~~~~~~~~~~~~~~~~~~

The :doc:`default method <methods/default>` gets the EEG channel alone, in the same two tests. Its
training included other minutes of this muscle recording, which favours it.

.. csv-table::
   :header: "RMSE, generated", "RMSE, calm", "RMSE, clenches", "SNR, calm", "SNR, clenches", "Power, clenches", "SVM"

   7.80 ± 4.59, 1.87, 7.07, 5.48, 6.23, 0.90, 0.82

Real blinks
~~~~~~~~~~~

The first command also cleans EEGLAB's sample recording (Delorme and Makeig) with its two EOG channels. The
table gives what is left at FPz of the mean of 14 blinks, and of the alpha band between them. Both
EOG channels carry frontal EEG, and the fit warns of it.

.. csv-table::
   :header: "", "Blink left", "at ``caution=0``", "Alpha kept", "at ``caution=0``"

   Regression, 0.16, 0.14, 0.90, 0.33
   RLS, 0.32, 0.50, 0.98, 0.55
   NLMS, 0.36, 0.72, 0.97, 0.36
