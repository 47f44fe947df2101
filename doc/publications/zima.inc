Zima: four solvers in the segmented reconstruction
--------------------------------------------------

.. code-block:: console

   python -m benchmarks.publications.zima --data DIR

Sixty artifacts of five shapes are each added to one channel of 320 s of 8-channel EEG. The error is
the share of their energy that is left: 0 is perfect and 1 is no gain. The report used a newborn's
EEG and 100 runs. We use six runs (mean ± SD) on resting adults, two to a record (Zyma et al. 2019).
It gives neither shapes nor sizes; ours last 0.3 to 1.5 s and peak at 5 to 15 standard deviations.
The named solvers run as published, without :doc:`our additions <methods/segmented>`.

================  =======  ===============  =======  ===============
Solver            256 Hz                    128 Hz
----------------  ------------------------  ------------------------
\                 Report   Ours             Report   Ours
================  =======  ===============  =======  ===============
EFICA             0.3753   0.099 ± 0.019    0.4628   0.167 ± 0.024
WASOBI, order 5   0.4033   0.185 ± 0.034    0.5313   0.250 ± 0.030
WASOBI, order 10  0.4132   0.190 ± 0.027    0.5472   0.257 ± 0.038
BGSEP             0.3557   0.082 ± 0.018    0.4080   0.141 ± 0.023
Our defaults               0.035 ± 0.017             0.035 ± 0.016
================  =======  ===============  =======  ===============

The solvers rank as in the report, at both rates. That our errors are lower says little, because the
size of the artifacts matters more than the solver. With BGSEP and 10 s segments at 256 Hz:

==============================  =============  =============
Condition                       As published   Our defaults
==============================  =============  =============
Three offsets                   0.084 ± 0.019  as above
One offset                      0.108 ± 0.023  0.038 ± 0.018
Peaks of 3 to 6 SD              0.372 ± 0.070  0.282 ± 0.053
Peaks of 15 to 30 SD            0.027 ± 0.006  0.010 ± 0.004
No artifact added, RMS changed  10.6 %         9.5 %
==============================  =============  =============

Three offsets remove about a fifth of the error that one leaves. Once components are subtracted only
where they are loud, they add little. The records without added artifacts still hold a few real
ones, and the join between two people.

The report does not measure harm to brain activity. As published, the method keeps 0.89 of a seizure
and 0.12 of a newborn's bursts, on the checks for which :doc:`accuracy` scores our defaults.
