#pragma once

#include <QAbstractSlider>
#include <vector>

namespace mpsm_ros
{

/// A slider over one latent dimension whose track is the strip: coloured as the fan where the
/// family holds, grey where it does not, and cut where the route class changes.
class ZSlider : public QAbstractSlider
{
public:
  explicit ZSlider(QWidget * parent = nullptr);

  /// `holds` is at even steps from -z_limit to z_limit.
  void setStrip(double z_limit, const std::vector<bool> & holds, const std::vector<double> & borders);

  double z() const;

  /// Moves the handle without emitting valueChanged.
  void showZ(double z);

  QSize sizeHint() const override;

protected:
  void paintEvent(QPaintEvent * event) override;
  void mousePressEvent(QMouseEvent * event) override;
  void mouseMoveEvent(QMouseEvent * event) override;

private:
  QRectF track() const;
  double pixelOf(double z) const;

  double z_limit_ = 1.0;
  std::vector<bool> holds_;
  std::vector<double> borders_;
};

}  // namespace mpsm_ros
