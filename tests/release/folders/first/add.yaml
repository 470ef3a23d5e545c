plain: {_target_: 'lms.py:LMS', _label_: Plain LMS, _told_: [x0], step: 0.02}
