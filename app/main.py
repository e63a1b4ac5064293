"""`panel serve app` runs this once for each visitor."""

from sns_app.computing.process import tune_process
from sns_app.connection.component import served_page

tune_process()
# The page needs no Location model of Panel's, and two threads that make one at once can fail.
served_page().servable(title="SNS Explorer", location=False)
