/* The linear part of the amplifier and the converter (Bussgang 1952). A nonlinearity f puts out f(x) = a x + d, where d
 * is uncorrelated with x. To a receiver the gain a is part of the channel, and only d is distortion. */
#pragma once

#include "channel/impairments/impairments.h"

/* a = sum of f(x) conj(x) / sum of |x|^2, for these inputs of one Rapp amplifier. `scratch` has room for `room`
 * samples. */
double fl_amplifier_gain(const fl_cf *inputs, int count, float saturation, float smoothness, fl_split scratch,
                         int room);

/* a = E[f'(x)], the chance that a Gaussian input stays within the converter's range. The input's power is inferred from
 * the share of these outputs that lie at the ends of the range. One bit leaves no trace of it, and then a is 1. */
double fl_converter_gain(const fl_converter *converter, const fl_cf *outputs, int count);
