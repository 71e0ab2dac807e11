from methods.smooth_prior import SmoothPrior

import bss

scenes = bss.load_dataset("speech-rooms")[:2]
model = bss.fit(scenes[0].mixture, scenes[0].fs, len(scenes[0].images), spatial=SmoothPrior)
bss.assert_never_worsens(model.objective)
model.plot().savefig("model.png")
table = bss.evaluate("smooth-prior", scenes)
