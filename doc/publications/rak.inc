Rak et al.: blink components by skewness and kurtosis
-----------------------------------------------------

``python -m benchmarks.publications.rak --data DIR``

From the rounded moments of four rows of the paper's table, our :math:`P` is 4.50, −0.16, 0.00 and
−0.16; the paper has 4.48, −0.15, 0.00 and −0.16.

The paper's recordings are not available to us. We add recorded blinks or an ECG to 16 channels of
six people's resting EEG (Zyma et al., 2019), so people repeat, and solve with Picard where the
paper used Infomax. A blink component takes most of its variance from the added blinks; in the
paper an expert chose it. In 7 of the paper's 25 recordings the expert saw no blink *component*,
which does not say that nobody blinked. Our 7 stand-ins for them have no blinks added.

.. list-table:: Recordings in which...
   :header-rows: 1

   * -
     - Paper, :math:`P > 1`
     - Here, :math:`P > 1`
     - Here, our default
   * - the blink component is found
     - 17 of 18
     - 17 of 18
     - 18 of 18
   * - another is flagged, with blinks
     - –
     - 2 of 18
     - 2 of 18
   * - any is flagged, with no blink component
     - 0 of 7
     - 1 of 7
     - 0 of 7
   * - any is flagged, with a heartbeat only
     - –
     - 6 of 6
     - 0 of 6

The rule finds blinks as often as published. But a heartbeat is as steadily peaked as blinking and
always passed, which is why :math:`P` is an option and not the default (:doc:`methods/labels`).
