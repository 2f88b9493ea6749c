_target_: even.Even
waves: 2
