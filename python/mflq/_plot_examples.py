"""The jobs whose results the figures' docstrings draw."""

_AGENTS = "A=-1, B=1, C=0.3, Q=1, R=1, Gamma=0.5, max_frequency=5, dt=0.02"
_LOG = 'data = mflq.simulate(output="log.h5", time="discrete", A=0.9, B=0.1, Sigma=0.1, paths=20)\n'

RUN = f"result = mflq.run({_AGENTS})"
RUN_WITH_FILE = f'result = mflq.run(output="run.h5", {_AGENTS})'
FINITE = "result = mflq.solve(A=0, B=1, Q=1, R=1, cost__horizon=3)"
EVALUATION = "result = mflq.evaluate(A=-1, B=1, C=0.3, Q=1, R=1, Gamma=0.5, agents=[3, 30, 300])"
STUDY = f'result = mflq.study({_AGENTS}, paths=[32, 128], repeats=5, estimator="instrumental")'
SAMPLING_STUDY = STUDY.replace("repeats=5", 'repeats=5, sampling="independent,sobol"')
RECORDING = _LOG + 'result = mflq.learn(mflq.import_logs(data.file, "rig.h5"), Q=1, R=1)'
DESIGN = _LOG + "result = mflq.design(data, Q=1, R=1)"
