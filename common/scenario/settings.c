#include "common/scenario/settings.h"

#include "common/scenario/choices.h"

static const char *pick(const char *const *names, int row) {
    for (int i = 0; i < row; i++)
        if (!names[i])
            return NULL;
    return names[row];
}

#define CHOICES(function, ...)                                                                                         \
    static const char *function(int row) {                                                                             \
        return pick((const char *const[]){__VA_ARGS__, NULL}, row);                                                    \
    }

CHOICES(clocks, "emulated", "wall")
CHOICES(wire_samples, "float32", "int16")
CHOICES(link_adaptations, "none", "mcs", "rank")
CHOICES(payloads, "random", "file")
CHOICES(axes, "time", "frequency")
CHOICES(cancellations, "none", "adjacent", "mirror", "half-mirror")
CHOICES(mappings, "conversion", "conjugate")
CHOICES(soundings, "auto", "together", "in-turn")
CHOICES(block_receivers, "alone", "feedback")
CHOICES(combiners, "ml", "conventional", "maximum-diversity", "orthogonal")
CHOICES(fadings, "block", "static", "doppler")
CHOICES(answers, "no", "yes")
CHOICES(awgn_matrices, "dft", "identity")
CHOICES(spectra, "profile", "jakes", "bell")
CHOICES(correlations, "profile", "none", "bessel", "low", "medium", "high", "custom")
CHOICES(elements, "3gpp", "isotropic")
CHOICES(endings, "repeat", "hold", "reflect")
CHOICES(precoders, "none", "linear", "thp", "block", "ramp")
CHOICES(multiuser_kinds, "split", "superposed", "block-diagonal", "rzf")
CHOICES(adaptations, "none", "scaled", "orthonormal")
CHOICES(group_selections, "centre", "whole")
CHOICES(alignments, "auto", "phases", "unitary", "none")
CHOICES(plannings, "fixed", "auto")
CHOICES(predictions, "none", "linear")
CHOICES(csi_kinds, "perfect", "estimated")
CHOICES(precoder_sources, "known", "pilots")
CHOICES(cfo_corrections, "full", "common-phase", "whole-symbol")

/* clang-format off */
#define KEY(field, kind, initial) .name = #field, .offset = offsetof(fl_scenario, field), .type = (kind), .fallback = (initial)
#define RANGE(low, high) .least = (low), .most = (high)
#define WORD(text, value) .words = {{(text), (value)}}
#define BY_BOTH_ENDS (FL_BY_TRANSMITTER | FL_BY_RECEIVER)
#define PROBABILITY RANGE(0, 1), .unit = "%"
#define AZIMUTH RANGE(-360, 360), .unit = "deg"
#define MILLISECONDS RANGE(0, 1e6), .unit = "ms"

const fl_setting fl_settings[] = {
    {KEY(link.waveform, FL_CHOICE, "ofdm"), .choice = fl_waveform_name, .sharing = FL_SHARED,
     .help = "short-cp is the channel-independent precoder of Jin and Xia; sc-fde and zero-padded are its single-carrier baselines."},
    {KEY(link.tx_antennas, FL_INTEGER, "1"), RANGE(1, FL_MAX_TX_ANTENNAS), .sharing = FL_SHARED,
     .help = "Transmit antennas."},
    {KEY(link.rx_antennas, FL_INTEGER, "1"), RANGE(1, FL_MAX_RX_ANTENNAS), .sharing = FL_SHARED,
     .help = "Receive antennas."},
    {KEY(link.streams, FL_INTEGER, "max"), RANGE(1, FL_MAX_STREAMS), .words = {{"max", FL_STREAMS_MAX}, {"auto", FL_STREAMS_AUTO}}, .sharing = FL_SHARED,
     .help = "Each user's spatial streams. max is as many as the antennas or the space-time code allow; auto lets the receiver choose for each subcarrier."},
    {KEY(link.modulation, FL_CHOICE, "qpsk"), .choice = fl_modulation_name, .sharing = FL_SHARED_BY_ENDS,
     .help = "The Gray-coded constellation of every stream."},
    {KEY(link.bits_per_subcarrier, FL_INTEGER, "none"), RANGE(1, 64), WORD("none", 0), .sharing = FL_SHARED_BY_ENDS,
     .help = "Bits that a user's streams share. Takes the place of modulation."},
    {KEY(link.code, FL_CHOICE, "none"), .choice = fl_code_name, .sharing = FL_SHARED_BY_ENDS,
     .help = "The error-correcting code: 802.11's convolutional one, or 802.11n's LDPC codes."},
    {KEY(link.code_rate, FL_CHOICE, "1/2"), .choice = fl_code_rate_name, .sharing = FL_SHARED_BY_ENDS,
     .help = "The rate of that code."},
    {KEY(link.packet_bytes, FL_INTEGER, "1500"), RANGE(16, 11454), .sharing = FL_SHARED_BY_ENDS,
     .help = "The most data in a packet. Each frame is cut into the fewest equal packets that keep to this."},
    {KEY(link.adapt, FL_CHOICE, "none"), .choice = link_adaptations, .sharing = FL_SHARED_BY_ENDS,
     .help = "mcs lets the receiver choose the modulation and code rate. rank lets it choose the number of streams too, up to link.streams."},
    {KEY(link.target_per, FL_NUMBER, "0.1"), RANGE(1e-4, 0.5), .unit = "%", .readers = FL_BY_RECEIVER,
     .help = "The packet error rate that link adaptation aims at."},
    {KEY(link.payload, FL_CHOICE, "random"), .choice = payloads, .sharing = FL_SHARED_BY_ENDS,
     .help = "Seeded data, or a file whose lost packets are sent again. --send and --receive set this."},
    {KEY(link.timeout_ms, FL_NUMBER, "auto"), RANGE(1e-3, 1e9), .unit = "ms", .words = {{"auto", -1}, {"unlimited", INFINITY}},
     .help = "A transfer fails once nothing has been acknowledged for this much link time. auto is 1 s plus 100 frames plus 30 round trips."},
    {KEY(link.space_time, FL_CHOICE, "none"), .choice = fl_space_time_name, .sharing = FL_SHARED_BY_ENDS,
     .help = "An orthogonal code across the streams, decoded by maximum likelihood: rate 1 for two, and 3/4 for three or four."},
    {KEY(link.space_time_axis, FL_CHOICE, "time"), .choice = axes, .sharing = FL_SHARED_BY_ENDS,
     .help = "Whether Alamouti's two slots are successive symbols or neighbouring subcarriers."},
    {KEY(link.self_cancellation, FL_CHOICE, "none"), .choice = cancellations, .sharing = FL_SHARED_BY_ENDS,
     .help = "Repeats each symbol, at half the rate, on the next subcarrier or on its mirror image in the band or in its half of the band."},
    {KEY(link.cancellation_mapping, FL_CHOICE, "conversion"), .choice = mappings, .sharing = FL_SHARED_BY_ENDS,
     .help = "The repeat of X is -X under conversion, and -X* under conjugate."},
    {KEY(link.users, FL_INTEGER, "1"), RANGE(1, FL_MAX_USERS), .sharing = FL_SHARED,
     .help = "Receivers, each with its own fading, noise and feedback link."},
    {KEY(link.multiuser, FL_CHOICE, "split"), .choice = multiuser_kinds, .sharing = FL_SHARED,
     .help = "How users share the air: a part of the band each, added together, or each steered past the others' reports, by block diagonalisation or regularised zero forcing."},
    {KEY(link.frames, FL_WHOLE, "1000"), RANGE(1, 1e12), WORD("unlimited", INFINITY),
     .help = "Data frames that the transmitter sends."},
    {KEY(link.target_errors, FL_WHOLE, "none"), RANGE(1, 1e15), WORD("none", INFINITY), .readers = FL_BY_RECEIVER,
     .help = "The receiver ends the run once it has this many bit errors, spread over 30 independent frames or fades (or over as many as the errors, if fewer)."},
    {KEY(link.target_packet_errors, FL_WHOLE, "none"), RANGE(1, 1e15), WORD("none", INFINITY), .readers = FL_BY_RECEIVER,
     .help = "The same for lost packets. If set, it takes the place of target_errors."},
    {KEY(link.seed, FL_WHOLE, "1"), RANGE(0, 9007199254740991.0), .sharing = FL_SHARED_BY_ENDS, .readers = FL_BY_ALL,
     .help = "Keys the payload, fading, noise and feedback faults."},
    {KEY(link.clock, FL_CHOICE, "emulated"), .choice = clocks, .sharing = FL_SHARED,
     .help = "emulated runs as fast as it can and waits for every report that is due. wall paces frames in real time and never waits for feedback."},
    {KEY(link.timeline, FL_TIMELINE, ""),
     .help = "Changes of the live settings, each from the first frame that starts at or after its time, in milliseconds unless it carries a unit."},
    {KEY(link.trace, FL_FILE, ""),
     .help = "A CSV of changes, of any length, that is replayed like a timeline. Its first column is time_ms, and the others are live settings."},

    {KEY(ofdm.numerology, FL_CHOICE, "none"), .choice = fl_numerology_name,
     .help = "A standard's sample rate, transform, used subcarriers and prefix, for whichever of those are not given. lte and wifi are named by MHz of bandwidth, and nr by kHz of spacing and MHz."},
    {KEY(ofdm.fft_size, FL_INTEGER, "64"), RANGE(16, 4096), .sharing = FL_SHARED,
     .help = "Points in the transform; any even number."},
    {KEY(ofdm.used_subcarriers, FL_INTEGER, "all"), RANGE(4, 4096), WORD("all", 0), .sharing = FL_SHARED,
     .help = "Subcarriers that carry energy, centred on the carrier. An even count short of all leaves the middle one empty."},
    {KEY(ofdm.cp_length, FL_INTEGER, "auto"), RANGE(0, 4096), WORD("auto", -1), .sharing = FL_SHARED,
     .help = "Cyclic prefix in samples. auto is a quarter of the transform."},
    {KEY(ofdm.symbols_per_frame, FL_INTEGER, "14"), RANGE(1, 4096), .sharing = FL_SHARED,
     .help = "Data symbols in a frame. Pilots, preamble and sounding come on top."},
    {KEY(ofdm.gap_samples, FL_INTEGER, "auto"), RANGE(0, 2e6), WORD("auto", -1), .sharing = FL_SHARED,
     .help = "Silence that ends each frame, so that a late frame still arrives whole. auto is 32 plus the timing offset."},
    {KEY(ofdm.sample_rate_hz, FL_NUMBER, "20e6"), RANGE(1, 1e10), .unit = "Hz", .sharing = FL_SHARED,
     .help = "Samples a second of emulated time."},
    {KEY(ofdm.sounding, FL_CHOICE, "auto"), .choice = soundings, .sharing = FL_SHARED,
     .help = "The antennas sound together, or in turn and twice each. auto is in-turn for an estimating whole-symbol receiver."},
    {KEY(ofdm.tracking_pilots, FL_INTEGER, "0"), RANGE(0, 2048), .sharing = FL_SHARED_BY_ENDS,
     .help = "Subcarriers, spread evenly, that carry a known symbol in place of data all through the frame. An estimating receiver follows phase noise by them."},

    {KEY(block.channel_order, FL_INTEGER, "auto"), RANGE(0, 1023), WORD("auto", -1), .sharing = FL_SHARED,
     .help = "The channel's taps less one, that a block waveform is designed for. auto takes it from the profile."},
    {KEY(block.symbols, FL_INTEGER, "auto"), RANGE(1, 1024), WORD("auto", 0), .sharing = FL_SHARED_BY_ENDS,
     .help = "Symbols in a block, over all antennas. auto is the most that zero forcing can solve for; more gives an error floor."},
    {KEY(block.receiver, FL_CHOICE, "alone"), .choice = block_receivers,
     .help = "alone looks at one block. feedback subtracts the last block's decisions and looks at the prefix and the tail too."},

    {KEY(channel.profile, FL_CHOICE, "equal"), .choice = fl_profile_name, .sharing = FL_TOLD,
     .help = "The power delay profile. awgn does not fade; equal has Rayleigh taps of equal power, one sample apart. cdl-a to cdl-e also model the antenna panels, and file replays channel.paths."},
    {KEY(channel.taps, FL_INTEGER, "6"), RANGE(1, FL_MAX_LIST),
     .help = "Taps of the equal profile."},
    {KEY(channel.delays_ns, FL_LIST, ""), RANGE(0, 1e12), .unit = "ns",
     .help = "Path delays of the custom profile."},
    {KEY(channel.powers_db, FL_LIST, ""), RANGE(-200, 200), .unit = "dB",
     .help = "Path powers of the custom profile. Their sum is scaled to 1."},
    {KEY(channel.paths, FL_FILE, ""),
     .help = "The .npz file that the file profile replays: gains[time, rx, tx, path], delays[path] in seconds, and step, the seconds between times."},
    {KEY(channel.paths_end, FL_CHOICE, "repeat"), .choice = endings,
     .help = "After that file's last time: repeat starts again from the first, hold keeps the last, and reflect plays it backwards and forwards."},
    {KEY(channel.delay_spread_ns, FL_NUMBER, "100"), RANGE(0, 1e9), .unit = "ns",
     .help = "The rms delay spread that tdl-a to tdl-e and cdl-a to cdl-e are scaled to."},
    {KEY(channel.k_factor_db, FL_NUMBER, "profile"), RANGE(-100, 100), .unit = "dB", WORD("profile", FL_FROM_PROFILE),
     .help = "The Rice factor of the first path: its direct power over its scattered power."},
    {KEY(channel.line_of_sight, FL_CHOICE, "no"), .choice = answers,
     .help = "Adds a tgn profile's direct path."},
    {KEY(channel.awgn_matrix, FL_CHOICE, "dft"), .choice = awgn_matrices,
     .help = "What awgn does with several antennas. dft gives every pair a gain of 1; identity wires antenna n to antenna n."},
    {KEY(channel.fading, FL_CHOICE, "block"), .choice = fadings, .sharing = FL_TOLD,
     .help = "block draws the paths anew for each frame, static once; doppler varies them continuously."},
    {KEY(channel.doppler_hz, FL_NUMBER, "profile"), .live = true, RANGE(0, 1e8), .unit = "Hz", WORD("profile", FL_FROM_PROFILE), .sharing = FL_TOLD,
     .help = "The Doppler frequency, under doppler fading. profile is 5.84 for tgn (1.2 km/h at 5.25 GHz) and otherwise 10."},
    {KEY(channel.speed_kmh, FL_NUMBER, "none"), RANGE(0, 1e5), .unit = "km/h", WORD("none", -1),
     .help = "The receiver's speed. With carrier_hz it gives the Doppler frequency, in place of doppler_hz."},
    {KEY(channel.carrier_hz, FL_NUMBER, "none"), RANGE(1e3, 1e13), .unit = "Hz", WORD("none", 0),
     .help = "The carrier frequency, for speed_kmh."},
    {KEY(channel.doppler_spectrum, FL_CHOICE, "profile"), .choice = spectra,
     .help = "profile is bell for tgn and otherwise jakes."},
    {KEY(channel.correlation, FL_CHOICE, "profile"), .choice = correlations,
     .help = "Between antennas. profile is the clusters' for tgn and otherwise none; low, medium and high are 3GPP's."},
    {KEY(channel.tx_spacing_wavelengths, FL_NUMBER, "0.5"), RANGE(0, 100),
     .help = "Between neighbouring transmit antennas, for cdl, tgn, bessel and direct paths."},
    {KEY(channel.rx_spacing_wavelengths, FL_NUMBER, "0.5"), RANGE(0, 100),
     .help = "Between neighbouring receive antennas."},
    {KEY(channel.angle_spread_deg, FL_NUMBER, "30"), RANGE(0, 180), .unit = "deg",
     .help = "The spread of angles at the transmitter, for bessel."},
    {KEY(channel.tx_correlation, FL_LIST, ""), RANGE(-1, 1),
     .help = "The custom transmit correlation, row by row: real entries, or real and imaginary parts. Empty is none."},
    {KEY(channel.rx_correlation, FL_LIST, ""), RANGE(-1, 1),
     .help = "The custom receive correlation."},
    {KEY(channel.tx_array, FL_PANEL, "auto"), RANGE(1, FL_MAX_TX_ANTENNAS), .sharing = FL_SHARED_BY_ENDS, .readers = FL_BY_ALL,
     .help = "The transmitter's panel, for cdl and NR's codebooks. It gives link.tx_antennas if that is not given. Two polarisations are slanted by +45 and -45 degrees. auto is one row, of such pairs if the antennas are even."},
    {KEY(channel.rx_array, FL_PANEL, "auto"), RANGE(1, FL_MAX_RX_ANTENNAS), .readers = FL_BY_ALL,
     .help = "The receiver's panel, for cdl. It gives link.rx_antennas in the same way. Two polarisations are vertical and horizontal."},
    {KEY(channel.tx_element, FL_CHOICE, "3gpp"), .choice = elements,
     .help = "The pattern of a transmit antenna, for cdl. 3gpp is the sector element of TR 38.901, 65 degrees wide."},
    {KEY(channel.rx_element, FL_CHOICE, "isotropic"), .choice = elements,
     .help = "The pattern of a receive antenna."},
    {KEY(channel.tx_bearing_deg, FL_NUMBER, "0"), AZIMUTH,
     .help = "The azimuth that the transmitter's panel faces, from +x towards +y."},
    {KEY(channel.tx_downtilt_deg, FL_NUMBER, "0"), RANGE(-90, 90), .unit = "deg",
     .help = "How far that panel is tilted below the horizon."},
    {KEY(channel.rx_bearing_deg, FL_NUMBER, "0"), AZIMUTH, WORD("random", FL_DRAWN),
     .help = "The azimuth that the receiver's panel faces. random draws it for each user and drop."},
    {KEY(channel.rx_downtilt_deg, FL_NUMBER, "0"), RANGE(-90, 90), .unit = "deg",
     .help = "How far the receiver's panel is tilted below the horizon."},
    {KEY(channel.travel_azimuth_deg, FL_NUMBER, "0"), AZIMUTH, WORD("random", FL_DRAWN),
     .help = "The direction in which the receiver moves, for cdl. random draws it for each user and drop."},
    {KEY(channel.azimuth_deg, FL_NUMBER, "0"), AZIMUTH, WORD("random", FL_DRAWN),
     .help = "Where the user lies from the transmitter: it is added to cdl's azimuths of departure. random draws it from -60 to 60 for each user and drop."},
    {KEY(channel.user_azimuth_deg, FL_LIST, ""), AZIMUTH,
     .help = "Each user's azimuth, in place of azimuth_deg."},
    {KEY(channel.cfo, FL_NUMBER, "0"), .live = true, RANGE(-2048, 2048),
     .help = "Carrier offset in subcarrier spacings. A positive one rotates by exp(+j...)."},
    {KEY(channel.cfo_hz, FL_NUMBER, "0"), .live = true, RANGE(-5e9, 5e9), .unit = "Hz",
     .help = "Carrier offset in hertz, in place of cfo."},
    {KEY(channel.pair_cfo, FL_LIST, ""), RANGE(-8, 8),
     .help = "A further offset for each antenna pair, in spacings: those of receive antenna 0 first."},
    {KEY(channel.snr_db, FL_NUMBER, "20"), .live = true, RANGE(-100, 200), .unit = "dB", WORD("inf", INFINITY), .sharing = FL_TOLD,
     .help = "Transmit energy over the noise in one subcarrier at one receive antenna."},
    {KEY(channel.gain_db, FL_NUMBER, "0"), .live = true, RANGE(-200, 200), .unit = "dB", .sharing = FL_TOLD,
     .help = "A gain on the signal. The noise stays where it was, so the SNR moves by as much."},
    {KEY(channel.signal_power_db, FL_NUMBER, "0"), RANGE(-200, 200), .unit = "dB", WORD("auto", FL_FROM_PROFILE), .sharing = FL_TOLD,
     .help = "The input power, summed over antennas, that snr_db, the amplifier's backoff and the converters' full scale refer to. auto measures it on other people's samples; our own transmitter's is 0."},
    {KEY(channel.user_snr_db, FL_LIST, ""), RANGE(-100, 200), .unit = "dB",
     .help = "Each user's SNR, in place of snr_db."},
    {KEY(channel.user_cfo, FL_LIST, ""), RANGE(-8, 8),
     .help = "A further offset for each user, in spacings."},
    {KEY(channel.clock_offset_ppm, FL_NUMBER, "0"), RANGE(-1000, 1000), .unit = "ppm",
     .help = "How much faster the receiver samples than the transmitter."},
    {KEY(channel.timing_offset_samples, FL_NUMBER, "0"), RANGE(0, 1e6),
     .help = "A delay of everything, of which an estimating receiver is not told. May have a fraction."},
    {KEY(channel.phase_noise_hz, FL_NUMBER, "0"), RANGE(0, 1e8), .unit = "Hz",
     .help = "The full 3 dB linewidth of the carrier, whose phase takes a random walk."},
    {KEY(channel.iq_gain_db, FL_NUMBER, "0"), RANGE(-10, 10), .unit = "dB",
     .help = "The gain of the receiver's Q branch over its I branch."},
    {KEY(channel.iq_phase_deg, FL_NUMBER, "0"), RANGE(-45, 45), .unit = "deg",
     .help = "The phase error of the receiver's Q branch."},
    {KEY(channel.amplifier_backoff_db, FL_NUMBER, "none"), RANGE(-20, 100), .unit = "dB", WORD("none", INFINITY),
     .help = "How far each Rapp amplifier's saturation power lies above 1 / tx_antennas."},
    {KEY(channel.amplifier_smoothness, FL_NUMBER, "3"), RANGE(0.5, 100),
     .help = "Rapp's p. A larger one makes a sharper knee."},
    {KEY(channel.adc_bits, FL_INTEGER, "none"), RANGE(1, 24), WORD("none", 0),
     .help = "Bits of the receiver's converters, for I and for Q."},
    {KEY(channel.adc_clip_db, FL_NUMBER, "auto"), RANGE(-40, 100), .unit = "dB", WORD("auto", INFINITY),
     .help = "The converters' full scale over the rms of I in a signal of power 1. auto is 12 with adc_bits, and otherwise no clipping."},
    {KEY(channel.wire_samples, FL_CHOICE, "float32"), .choice = wire_samples, .sharing = FL_TOLD,
     .help = "How samples go between the three daemons. int16 halves their bytes, and adds rounding errors about 80 dB below each frame's power, in one process too."},

    {KEY(precoder.type, FL_CHOICE, "none"), .choice = precoders, .sharing = FL_SHARED_BY_ENDS,
     .help = "none sends stream n from antenna n and needs no feedback. thp is Tomlinson-Harashima precoding. block is the codebook of Fu et al. 2006 as printed; ramp undoes a reported carrier offset."},
    {KEY(precoder.codebook, FL_SOURCE, "packed"), .choice = fl_codebook_source_name, .readers = BY_BOTH_ENDS,
     .help = "Where precoders come from. ideal reports singular vectors as 32-bit floats, and 802.11ac as Givens angles. nr-type1 and nr-etype2 are the Type I single-panel and enhanced Type II codebooks of 5G. differential steps from the last precoder, and tracking codes what a predictor of the channel got wrong."},
    {KEY(precoder.codebook_size, FL_INTEGER, "64"), RANGE(1, FL_MAX_CODEWORDS), .readers = BY_BOTH_ENDS,
     .help = "Codewords in a packed, rotation, block or ramp codebook, or directions in a stage of a differential one."},
    {KEY(precoder.phi_bits, FL_INTEGER, "6"), RANGE(4, FL_MAX_PHI_BITS), .sharing = FL_SHARED_BY_ENDS,
     .help = "Bits of each angle phi under 802.11ac: 4 or 6 as for one user, and 7 or 9 as for several. Each psi has two fewer."},
    {KEY(precoder.subcarrier_grouping, FL_INTEGER, "1"), RANGE(1, 4), .sharing = FL_SHARED_BY_ENDS,
     .help = "The Ng of 802.11ac: every subcarrier is reported, or every second or fourth."},
    {KEY(precoder.panel_rows, FL_INTEGER, "1"), RANGE(1, 4), .sharing = FL_SHARED_BY_ENDS,
     .help = "The N2 of NR's codebooks where channel.tx_array is auto: the rows in which the cross-polarised pairs stand."},
    {KEY(precoder.combination, FL_INTEGER, "auto"), RANGE(1, 8), WORD("auto", 0), .sharing = FL_SHARED_BY_ENDS,
     .help = "The paramCombination of nr-etype2, which sets its beams, delay taps and coefficients. auto is 6, or 2 with four ports."},
    {KEY(precoder.codebook_mode, FL_INTEGER, "1"), RANGE(1, 2), .sharing = FL_SHARED_BY_ENDS,
     .help = "The codebookMode of nr-type1. Under 2, at ranks 1 and 2, each subband also picks one of four neighbouring beams."},
    {KEY(precoder.stages, FL_INTEGER, "auto"), RANGE(1, FL_MAX_STAGES), WORD("auto", 0), .sharing = FL_SHARED_BY_ENDS,
     .help = "Differential steps, each refining the last, that a report gives every group. auto is 2 in a fixed plan, and otherwise up to 8."},
    {KEY(precoder.adaptation, FL_CHOICE, "none"), .choice = adaptations, .sharing = FL_SHARED_BY_ENDS,
     .help = "Leans the codebook towards the channel's transmit correlation, and then scales each codeword or makes it orthonormal."},
    {KEY(precoder.criterion, FL_CHOICE, "mmse"), .choice = fl_criterion_name,
     .help = "How the receiver chooses a codeword."},
    {KEY(precoder.groups, FL_INTEGER, "none"), RANGE(1, 4096), WORD("none", 0), .sharing = FL_SHARED_BY_ENDS,
     .help = "Groups of neighbouring subcarriers that share a precoder. none reports one for every subcarrier."},
    {KEY(precoder.group_selection, FL_CHOICE, "centre"), .choice = group_selections,
     .help = "Choose at a group's centre, or sum the criterion over the whole group."},
    {KEY(precoder.interpolation, FL_CHOICE, "none"), .choice = fl_interpolator_name, .sharing = FL_SHARED_BY_ENDS,
     .help = "How precoders vary between the groups' centres."},
    {KEY(precoder.rotations, FL_INTEGER, "4"), RANGE(1, 64), .sharing = FL_SHARED_BY_ENDS,
     .help = "Rotations that the receiver chooses among for each span of choi-heath interpolation."},
    {KEY(precoder.alignment, FL_CHOICE, "auto"), .choice = alignments, .sharing = FL_SHARED_BY_ENDS,
     .help = "How an anchor, the reported precoder at a group's centre, is rotated towards its neighbour for geodesic and projection. auto is phases for ordered columns, and otherwise unitary."},
    {KEY(precoder.thp_bits, FL_INTEGER, "4"), RANGE(0, 8), .sharing = FL_SHARED_BY_ENDS,
     .help = "Bits for each group's feedback matrix under thp."},
    {KEY(precoder.break_ties, FL_CHOICE, "yes"), .choice = answers, .sharing = FL_SHARED_BY_ENDS,
     .help = "Rotates superposed users apart, so that two who report one codeword can still be told apart."},

    {KEY(receiver.csi, FL_CHOICE, "perfect"), .choice = csi_kinds,
     .help = "Whether timing, offset, noise and channel are told by the channel or found from the samples."},
    {KEY(receiver.precoders, FL_CHOICE, "known"), .choice = precoder_sources,
     .help = "Whether the receiver is told the precoders in use, or finds their effect from the precoded pilots, as NR and Wi-Fi receivers do."},
    {KEY(receiver.detector, FL_CHOICE, "zf"), .choice = fl_detector_name,
     .help = "How the streams are separated."},
    {KEY(receiver.combiner, FL_CHOICE, "ml"), .choice = combiners,
     .help = "How Alamouti's code is decoded. They differ only where the channel differs between its two slots."},
    {KEY(receiver.cfo_correction, FL_CHOICE, "full"), .choice = cfo_corrections,
     .help = "full rotates every sample back; common-phase rotates each symbol as a whole and leaves the interference; whole-symbol inverts the whole symbol's matrix, with an offset for each antenna pair."},
    {KEY(receiver.sgcs_subbands, FL_INTEGER, "none"), RANGE(1, 4096), WORD("none", 0),
     .help = "Turns on the result sgcs: how well the precoder's first column matches the true strongest eigenvector, in each of this many subbands. The channel measures it."},
    {KEY(receiver.ldpc_iterations, FL_INTEGER, "20"), RANGE(1, 1000),
     .help = "The most passes that the LDPC decoder makes over a codeword."},

    {KEY(feedback.rate_bps, FL_NUMBER, "unlimited"), .live = true, RANGE(1e-3, 1e15), .unit = "bps", WORD("unlimited", INFINITY), .readers = FL_BY_RECEIVER,
     .help = "Bits a second on the feedback link, sequence numbers and checks included."},
    {KEY(feedback.period_ms, FL_NUMBER, "0"), MILLISECONDS, .readers = FL_BY_RECEIVER,
     .help = "Time between reports. 0 reports on every frame."},
    {KEY(feedback.plan, FL_CHOICE, "fixed"), .choice = plannings, .sharing = FL_SHARED_BY_ENDS,
     .help = "auto chooses the groups, the codebook size or stages, and the period, from the rate and the measured delay spread and Doppler. Those settings then give the most groups, codewords and stages, and the least period."},
    {KEY(feedback.prediction, FL_CHOICE, "none"), .choice = predictions, .readers = FL_BY_RECEIVER,
     .help = "linear makes each report for the channel that is expected when it is used."},
    {KEY(feedback.delay_ms, FL_NUMBER, "0"), .live = true, MILLISECONDS,
     .help = "Time from a report's last bit leaving to its arrival."},
    {KEY(feedback.jitter_ms, FL_NUMBER, "0"), MILLISECONDS,
     .help = "Each report is later by a uniform draw from 0 to this."},
    {KEY(feedback.max_age_ms, FL_NUMBER, "unlimited"), MILLISECONDS, WORD("unlimited", INFINITY),
     .help = "A report older than this on arrival is dropped as stale."},
    {KEY(feedback.loss, FL_NUMBER, "0"), .live = true, PROBABILITY,
     .help = "The chance that a report is lost, outside a burst."},
    {KEY(feedback.burst_start, FL_NUMBER, "0"), PROBABILITY,
     .help = "The chance, for each report, that a burst starts (the Gilbert-Elliott model)."},
    {KEY(feedback.burst_end, FL_NUMBER, "0.1"), PROBABILITY,
     .help = "The chance, for each report, that a burst ends. Bursts last 1 / this reports on average."},
    {KEY(feedback.burst_loss, FL_NUMBER, "1"), PROBABILITY,
     .help = "The chance that a report is lost during a burst."},
    {KEY(feedback.bit_error_rate, FL_NUMBER, "0"), PROBABILITY,
     .help = "The chance that each bit of a report is flipped."},
    {KEY(feedback.outage, FL_CHOICE, "no"), .live = true, .choice = answers,
     .help = "Cuts the feedback link, so that every report is lost."},
    {KEY(feedback.hold_ms, FL_NUMBER, "auto"), MILLISECONDS, .words = {{"auto", -1}, {"unlimited", INFINITY}},
     .help = "How long after the last report arrived the transmitter falls back to open loop. auto is 100 during an outage or while the receiver is disconnected, and otherwise unlimited."},
};
/* clang-format on */

const int fl_setting_count = FL_COUNT(fl_settings);
_Static_assert(FL_COUNT(fl_settings) <= FL_MAX_SETTINGS, "raise FL_MAX_SETTINGS");

const fl_setting *fl_setting_named(const char *name) {
    for (const fl_setting *s = fl_settings; s < fl_settings + fl_setting_count; s++)
        if (strcmp(name, s->name) == 0)
            return s;
    return NULL;
}

unsigned fl_setting_readers(const fl_setting *setting) {
    static const struct {
        const char *section;
        unsigned readers;
    } sections[] = {{"link.", FL_BY_TRANSMITTER},
                    {"feedback.", FL_BY_TRANSMITTER},
                    {"channel.", FL_BY_CHANNEL},
                    {"ofdm.", FL_BY_ALL}};
    if (setting->readers)
        return setting->readers;
    if (setting->sharing == FL_SHARED)
        return FL_BY_ALL;
    if (setting->sharing == FL_SHARED_BY_ENDS)
        return BY_BOTH_ENDS;
    for (int i = 0; i < FL_COUNT(sections); i++)
        if (strncmp(setting->name, sections[i].section, strlen(sections[i].section)) == 0)
            return sections[i].readers;
    return FL_BY_RECEIVER;
}

const char *fl_readers_text(unsigned readers) {
    static const char *const texts[FL_BY_ALL + 1] = {"none",
                                                     "transmitter",
                                                     "channel",
                                                     "transmitter and channel",
                                                     "receiver",
                                                     "transmitter and receiver",
                                                     "channel and receiver",
                                                     "all three daemons"};
    return texts[readers];
}
