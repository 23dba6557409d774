/* All that disturbs a subcarrier, as the detectors model it:
 *   y = E (x + d) + O (x' + d') + n
 * E is rx by the streams x that the detector sees, and O is rx by the other users' streams x', which it does not.
 * n is white. It holds the noise, the error of the channel estimate, and what of the interference does not follow this
 * subcarrier's channel, such as ISI and quantisation. d is what does follow it, such as an amplifier's distortion and
 * the ICI of close neighbours. */
#pragma once

typedef struct {
    float noise;      /* the variance of n */
    float distortion; /* the variance of d, against symbols of unit energy: a squared EVM */
} fl_disturbance;
