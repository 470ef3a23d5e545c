normalised: {_target_: 'lms.py:LMS', _told_: [x0], step: 0.5}
