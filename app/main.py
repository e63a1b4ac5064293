"""`panel serve app` runs this once for each visitor."""

from sns_app.page import served_page

served_page().servable(title="SNS Explorer", location=False)
