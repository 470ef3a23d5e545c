# Not in the paper. A coloured signal in a delay line, and an echo path that starts late and decays.
dim: 256
steps: 10000
input: delay_line
ar_coefficient: 0.9
snr_db: 20
system: echo
delay: 64
decay: 8.0
start: zeros
input_file: null     # your own signal, in place of the coloured one
response_file: null  # your own path, in place of the random one

# The paper has no parameters for this, so every method runs at the library's defaults.
borrow_params: false
methods:
  auto_hrls: {}
