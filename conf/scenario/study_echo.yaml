# Not in the paper. study_reference with a coloured delay line, and an echo path of 32 taps that starts late and decays.
dim: 100
steps: 5000
input: delay_line
ar_coefficient: 0.9
snr_db: 20
system: echo
delay: 20
decay: 4.0
start: zeros
borrow_params: false  # params=study has values for it
